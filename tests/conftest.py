import os
import shutil
from contextlib import suppress
from pathlib import Path

import environment
import pytest

environment.isolate()

with suppress(ModuleNotFoundError):  # The tests in gpu/ run without it.
    from hypothesis import settings

    settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
    settings.load_profile("seeded")

GPU_TESTS = Path(__file__).with_name("gpu")

BROWSER_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]

LONGEST = [
    "dag",
    "launcher",
    "cluster_jobs",
    "own_data",
    "cluster",
    "real_models",
    "package",
    "downloads",
    "shards",
    "setup",
]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright  # The tests in gpu/ run without it.

    chromium = shutil.which("chromium")
    if not chromium:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=BROWSER_FLAGS)


def asks_for_gpu(config):
    return config.option.markexpr == "gpu"


def pytest_configure(config):
    if asks_for_gpu(config):
        environment.show_gpus()


def pytest_ignore_collect(collection_path, config):
    """A machine with a GPU may lack what the other tests import."""
    if asks_for_gpu(config) and collection_path.is_file() and collection_path.parent != GPU_TESTS:
        return True
    return None


def pytest_runtest_setup(item):
    """With `-m gpu` nothing is skipped, so a machine without a usable GPU fails."""
    if item.get_closest_marker("gpu") and not asks_for_gpu(item.config):
        pytest.skip("on a machine with CUDA, run: python -m pytest -m gpu")


def pytest_collection_modifyitems(items):
    """Start the longest files first, so that no worker is left alone with one at the end."""
    places = {f"test_{name}.py": place for place, name in enumerate(LONGEST)}
    items.sort(key=lambda item: places.get(item.path.name, len(places)))
