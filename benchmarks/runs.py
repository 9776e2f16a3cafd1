"""Whole runs, beside the first release's."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from measuring import ROOT, first_release_folder, race


def _first_run(code, preset):
    """As after installation: in an empty folder, with nothing compiled by Numba and no list of fonts."""
    with tempfile.TemporaryDirectory() as folder:
        env = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
        env |= {"PYTHONPATH": f"{code}/src", "NUMBA_CACHE_DIR": f"{folder}/numba", "MPLCONFIGDIR": f"{folder}/fonts"}
        command = [sys.executable, "-P", "-m", "vmflearn", "run", preset]
        subprocess.run(command, cwd=folder, env=env, capture_output=True, check=True)


def demo(rounds):
    with first_release_folder() as release:
        race(partial(_first_run, release, "demo"), partial(_first_run, ROOT, "demo"), rounds)
