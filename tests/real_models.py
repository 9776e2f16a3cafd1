"""Published models for the tests that need them."""

import json
import subprocess
import sys
from dataclasses import asdict

from environment import users_environment
from helpers import skip_without_hub

from vmflearn.configuration import defaults
from vmflearn.embedding.hub import MANIFEST, Download

DOWNLOAD = """
import json, pathlib, sys
from vmflearn.embedding.models import download_from_hub
from vmflearn.embedding.hub import Download
download_from_hub(pathlib.Path(sys.argv[1]), Download(**json.loads(sys.argv[2])))
"""


def download(repository, pytestconfig):
    """In a process of its own, since the hub is switched off in this one. pytest's cache keeps the files."""
    folder = pytestconfig.cache.mkdir(repository.replace("/", "--"))
    kind = "sentences" if repository.startswith("sentence-transformers/") else "images"
    wanted = Download.pinned(repository, defaults()["hub"].get(repository, {}), "model", kind)
    env = users_environment() | {"HF_HOME": str(folder / ".home"), "HF_HUB_CACHE": str(folder / ".home/hub")}
    command = [sys.executable, "-c", DOWNLOAD, folder / MANIFEST, json.dumps(asdict(wanted))]
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    if done.returncode and "Cannot download" in done.stderr:
        skip_without_hub(done.stderr.splitlines()[-1])
    assert done.returncode == 0, done.stderr
    return folder
