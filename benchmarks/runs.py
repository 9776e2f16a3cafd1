"""The whole demo, with and without the fork server."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from measuring import race


def _first_run(*options):
    """As after installation: in an empty folder, with nothing compiled by Numba."""
    with tempfile.TemporaryDirectory() as folder:
        env = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
        env["NUMBA_CACHE_DIR"] = f"{folder}/numba"
        command = [sys.executable, "-P", "-m", "vmflearn", "run", "demo", "--cores", "all", *options]
        run = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stderr


def demo(rounds):
    # A run that names its executor starts no fork server.
    race(partial(_first_run, "--executor", "local"), _first_run, rounds)
