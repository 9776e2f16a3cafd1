"""Runs a module in a fork of a process that has imported its libraries, which would take most of each test's time.

vmflearn itself is imported afresh. Where the start matters, tests start cold, as does the first run of test_dag.py.
"""

import atexit
import multiprocessing.forkserver
import os
import runpy
import subprocess
import sys
import traceback
from functools import cache
from pathlib import Path
from unittest import mock

CONTEXT = multiprocessing.get_context("forkserver")
FINGERPRINTS = {}  # of modules as preload.py found them, by their content


def prepare(*libraries):
    """Start that process, unless it is running, with `libraries` beside those of preload.py."""
    CONTEXT.set_forkserver_preload(["preload"])
    with mock.patch.dict(os.environ, PYTHONPATH=str(Path(__file__).parent), ALSO_PRELOAD=" ".join(libraries)):
        multiprocessing.forkserver.ensure_running()
    return CONTEXT


def start(command, cwd, env, output):
    """`python -m` as the leader of a process group, which writes all that it prints to `output`."""
    process = prepare().Process(target=_serve, args=(list(map(str, command)), cwd, os.environ | env, output))
    process.start()
    return process


def _serve(command, cwd, env, output):
    os.setsid()
    os.chdir(cwd)
    sys.path[:0] = filter(None, env.get("PYTHONPATH", "").split(os.pathsep))
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
    if sys.platform == "linux":
        fork = multiprocessing.get_context("fork")
        subprocess.Popen, multiprocessing.get_context = _Forking, lambda _=None: fork
    _become("-m", command, env)


class _Forking(subprocess.Popen):
    """The Pythons that it starts are forks too: Snakemake, the fork server, and the one that counts GPUs."""

    def __init__(self, command, *others, **options):
        def in_child():
            os.closerange(3, 1024)  # As exec would. The parent waits for that.
            sys.stdin = os.fdopen(0)
            _become(command[2], command[3:], options.get("env") or dict(os.environ))

        is_ours = isinstance(command, list) and command[:2] == [sys.executable, "-P"]
        sys.stdout.flush()  # Or the fork would print it again.
        super().__init__(command, *others, **options | ({"preexec_fn": in_child} if is_ours else {}))


def _become(flag, command, env):
    """As `python -m` or `python -c`."""
    os.environ.clear()
    os.environ.update(env)
    atexit._clear()
    for name in [name for name in sys.modules if name.startswith(("vmflearn", "huggingface_hub"))]:
        del sys.modules[name]  # The hub's client reads its environment once.
    sys.argv, status = command, 0
    try:
        if command[0].endswith("run_snakemake"):
            _reuse_fingerprints()
        if flag == "-c":
            exec(command[0], {})
        else:
            runpy.run_module(command[0], run_name="__main__", alter_sys=True)
    except SystemExit as end:
        status = end.code or 0
    except BaseException:
        status = traceback.format_exc()
    if not isinstance(status, int):
        print(status, file=sys.stderr)
    atexit._run_exitfuncs()
    sys.stdout.flush()
    os._exit(status if isinstance(status, int) else 1)


def _reuse_fingerprints():
    """Hashing the code is half of Snakemake's start. A module that a test has edited is still read."""
    from vmflearn.engine import fingerprint

    read = fingerprint._read
    fingerprint._read = cache(lambda module: FINGERPRINTS.get(fingerprint._path(module).read_bytes()) or read(module))
