"""The whole demo, beside the first release's."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from measuring import ROOT, first_release_folder, race

from vmflearn.engine.minilm import MINILM, installed_copy
from vmflearn.engine.settings import defaults


def _first_run(code):
    """As after installation: in an empty folder, with nothing compiled by Numba and no list of fonts."""
    # The first release took MiniLM from a package that is no longer installed, so both are given its folder.
    model = installed_copy(defaults()["hub"][MINILM]["revision"])
    with tempfile.TemporaryDirectory() as folder:
        env = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
        env |= {"PYTHONPATH": f"{code}/src", "NUMBA_CACHE_DIR": f"{folder}/numba", "MPLCONFIGDIR": f"{folder}/fonts"}
        command = [sys.executable, "-P", "-m", "vmflearn", "run", "demo", "--config", f"text.model={model}"]
        run = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stderr


def demo(rounds):
    with first_release_folder() as release:
        race(partial(_first_run, release), partial(_first_run, ROOT), rounds)
