import compileall
import gc
import os
from pathlib import Path

from hypothesis import settings

os.environ["HF_HUB_OFFLINE"] = "1"
os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"  # Tests run side by side, where threads only wait for each other.
os.environ.pop("VMFLEARN_COMMAND", None)  # Advice would name ./reproduce, if that started the tests.

gc.set_threshold(100_000)  # Most objects here are imported ones, and no garbage.
# Hundreds of processes import it, and the environment may forbid them to keep its bytecode.
compileall.compile_dir(Path(__file__).parents[1] / "src", quiet=2)

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

# UMAP takes half a minute to compile, and a moment to run uncompiled on the tests' few points.
os.environ["NUMBA_DISABLE_JIT"] = "1"


def pytest_collection_modifyitems(items):
    """Start the longest file first, so that the others run beside it."""
    items.sort(key=lambda item: item.path.name != "test_dag.py")
