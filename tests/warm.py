"""Runs a module in a fork of a process that has imported its libraries, which would take most of each test's time.

vmflearn itself is imported afresh. The first run of test_dag.py and the long runs of test_launcher.py start cold.
"""

import atexit
import gc
import multiprocessing
import os
import runpy
import subprocess
import sys
import traceback

LIBRARIES = [
    *("snakemake.cli", "snakemake_executor_plugin_slurm", "jsonschema", "rich.live", "pytest"),
    *("gensim.models", "matplotlib.figure", "numba", "sklearn.linear_model", "sklearn.manifold", "xgboost"),
    *("sentence_transformers", "transformers.models.bert.modeling_bert", "transformers.models.vit.modeling_vit"),
]
CONTEXT = multiprocessing.get_context("forkserver")
CONTEXT.set_forkserver_preload(LIBRARIES if sys.platform == "linux" else [])  # macOS's do not survive a fork.


def start(command, cwd, env, output):
    """`python -m` as the leader of a process group, which writes all that it prints to `output`."""
    process = CONTEXT.Process(target=_serve, args=(list(map(str, command)), cwd, os.environ | env, output))
    process.start()
    return process


def _serve(command, cwd, env, output):
    gc.freeze()
    os.setsid()
    os.chdir(cwd)
    sys.path[:0] = filter(None, env.get("PYTHONPATH", "").split(os.pathsep))
    for stream in (1, 2):
        os.dup2(os.open(output, os.O_WRONLY | os.O_CREAT | os.O_APPEND), stream)
    if sys.platform == "linux":
        fork = multiprocessing.get_context("fork")
        subprocess.Popen, multiprocessing.get_context = _Forking, lambda _=None: fork
    _become(command, env)


class _Forking(subprocess.Popen):
    """The launcher's own Pythons, Snakemake and the nursery, are forks too."""

    def __init__(self, command, *others, **options):
        def in_child():
            os.closerange(3, 1024)  # As exec would. The parent waits for that.
            sys.stdin = os.fdopen(0)
            _become(command[3:], options["env"])

        is_ours = isinstance(command, list) and command[:3] == [sys.executable, "-P", "-m"]
        super().__init__(command, *others, **options | ({"preexec_fn": in_child} if is_ours else {}))


def _become(command, env):
    """As `python -m`."""
    os.environ.clear()
    os.environ.update(env)
    atexit._clear()
    for name in [name for name in sys.modules if name.startswith(("vmflearn", "huggingface_hub"))]:
        del sys.modules[name]  # The hub's client reads its environment once.
    sys.argv, status = command, 0
    try:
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
