import json
import subprocess
import sys

from helpers import ROOT

SHOW = """
import json, os, environment
environment.isolate()
from huggingface_hub.constants import HF_HUB_CACHE
print(json.dumps([HF_HUB_CACHE, os.listdir(os.environ["HOME"]), list(os.environ), environment.users_environment()]))
"""


def test_no_cache_or_setting_of_the_user_reaches_the_tests(tmp_path):
    (tmp_path / "a file of the user's").touch()
    places = ("HOME", "HF_HOME", "HF_HUB_CACHE", "XDG_CACHE_HOME", "MPLCONFIGDIR", "SNAKEMAKE_PROFILE")
    users = dict.fromkeys(places, str(tmp_path))
    printed = subprocess.check_output([sys.executable, "-c", SHOW], cwd=ROOT / "tests", env=users)
    cache, in_home, variables, remembered = json.loads(printed)
    assert not cache.startswith(str(tmp_path))
    assert in_home == []
    assert set(variables) & set(places) == {"HOME"}
    assert users.items() <= remembered.items()
