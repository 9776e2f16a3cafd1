import environment
from hypothesis import settings

environment.isolate()

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")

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
    "shards",
    "setup",
]


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no worker is left alone with one at the end."""
    places = {f"test_{name}.py": place for place, name in enumerate(LONGEST)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
