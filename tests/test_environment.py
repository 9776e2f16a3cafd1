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


def test_under_nohup_the_tests_can_still_hang_up_on_a_run():
    child = "import signal; print(signal.getsignal(signal.SIGHUP).name)"
    script = (
        f"import environment, subprocess, sys; environment.isolate(); subprocess.run([sys.executable, '-c', {child!r}])"
    )
    printed = subprocess.check_output(["nohup", sys.executable, "-c", script], cwd=ROOT / "tests", env={})
    assert printed.split() == [b"SIG_DFL"]
