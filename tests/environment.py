"""The tests run in an environment of their own, so that no result depends on the user's settings or caches."""

import atexit
import json
import os
import shutil
import signal
import sys
import tempfile
from pathlib import Path

USERS = "VMFLEARN_USERS_ENVIRONMENT"  # holds the original variables, as JSON
# These say how to start programs on this machine, or are options of the tests themselves.
KEPT = ("PATH", "TMPDIR", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH", "CI", "VMFLEARN_TEST_DATA", "ONEDNN_MAX_CPU_ISA")
FIXED = {
    "PYTHONPATH": str(Path(__file__).resolve().parents[1] / "src"),
    "PYTHONUTF8": "1",
    "CUDA_VISIBLE_DEVICES": "",
    "HF_HUB_OFFLINE": "1",
    "HF_HUB_DISABLE_TELEMETRY": "1",
    # Tests run side by side, where threads only wait for each other.
    "OMP_NUM_THREADS": "1",
    # UMAP takes half a minute to compile, and a moment to run uncompiled on the tests' few points.
    "NUMBA_DISABLE_JIT": "1",
}


def isolate():
    """Give this process, and all that it starts, an empty home folder and only the variables above."""
    sys.dont_write_bytecode = False  # Hundreds of processes would compile the same modules.
    if USERS in os.environ:  # A worker of pytest-xdist inherits all this.
        return
    # Under nohup or in the background these are ignored, and so would be by the runs that tests stop with them.
    for number, handler in ((signal.SIGHUP, lambda *_: None), (signal.SIGINT, signal.default_int_handler)):
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, handler)

    users = dict(os.environ)
    home = tempfile.mkdtemp(prefix="vmflearn-tests-")
    atexit.register(shutil.rmtree, home, ignore_errors=True)

    os.environ.clear()
    os.environ.update({name: value for name, value in users.items() if name in KEPT or name.startswith("PYTEST_")})
    os.environ.update(FIXED, HOME=home)
    os.environ[USERS] = json.dumps(users)


def show_gpus():
    os.environ.pop("CUDA_VISIBLE_DEVICES", None)
    users = json.loads(os.environ[USERS])
    os.environ.update({name: value for name, value in users.items() if name.startswith(("CUDA_", "NVIDIA_"))})


def users_environment():
    """For a download from the real hub, which may need the user's proxy and certificates."""
    return json.loads(os.environ[USERS]) | {"PYTHONPATH": FIXED["PYTHONPATH"]}
