import os

from hypothesis import settings

os.environ["HF_HUB_OFFLINE"] = "1"
os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

# UMAP takes half a minute to compile, and a moment to run uncompiled on the tests' few points.
os.environ["NUMBA_DISABLE_JIT"] = "1"


def pytest_collection_modifyitems(items):
    """Start the longest file first, so that the others run beside it."""
    items.sort(key=lambda item: item.path.name != "test_dag.py")
