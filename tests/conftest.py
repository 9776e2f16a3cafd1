import os
import sys

from hypothesis import settings

# Only test_real_models.py may ask the hub for anything. Other tests rely on its being out of reach.
os.environ.setdefault("USERS_HF_HUB_OFFLINE", os.environ.get("HF_HUB_OFFLINE", "0"))
os.environ["HF_HUB_OFFLINE"] = "1"
os.environ["HF_HUB_DISABLE_TELEMETRY"] = "1"
os.environ["OMP_NUM_THREADS"] = "1"  # Tests run side by side, where threads only wait for each other.
os.environ.pop("VMFLEARN_COMMAND", None)  # Advice would name ./reproduce, if that started the tests.

# Hundreds of processes would compile the same modules.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

# UMAP takes half a minute to compile, and a moment to run uncompiled on the tests' few points.
os.environ["NUMBA_DISABLE_JIT"] = "1"

LONGEST = [
    "dag",
    "launcher",
    "cluster_jobs",
    "own_data",
    "cluster",
    "real_models",
    "shared_cache",
    "package",
    "downloads",
    "jobs",
    "setup",
]


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no worker is left alone with one at the end."""
    places = {f"test_{name}.py": place for place, name in enumerate(LONGEST)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
