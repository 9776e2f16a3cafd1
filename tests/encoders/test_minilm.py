"""Where MiniLM comes from: set-up's copy, the package of earlier releases, or the hub."""

import hashlib
import sys
from pathlib import Path

import pytest

from vmflearn.configuration.settings import defaults, merge
from vmflearn.encoders import minilm, model_names
from vmflearn.encoders.models import Model
from vmflearn.errors import UserError
from vmflearn.storage import hub

PIN = defaults()["hub"][minilm.MINILM]
NAMES = ["packaged-minilm", minilm.MINILM]


@pytest.fixture
def requests(tmp_path, monkeypatch):
    """An empty environment, and a record of what is downloaded into it."""
    asked = []

    def fetch(download, folder, check):
        asked.append((download.repository, download.revision))
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "model.safetensors").write_bytes(b"weights")

    pin = {minilm.MINILM: {"sha256": {"model.safetensors": hashlib.sha256(b"weights").hexdigest()}}}
    monkeypatch.setattr(minilm, "defaults", lambda: merge(defaults(), {"hub": pin}))
    monkeypatch.setattr(hub, "fetch", fetch)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setattr(model_names, "former_package", lambda: None)
    return asked


def find(name, **settings):
    return model_names.find_model(name, "sentences", "text.model", Path("cache"), merge(defaults(), settings)["hub"])


@pytest.mark.parametrize("name", NAMES)
def test_after_set_up_nothing_is_downloaded(requests, name):
    assert find(name).download.revision == PIN["revision"]
    minilm.install()
    copy = Model(minilm.MINILM, str(minilm.installed_copy(PIN["revision"])), pinned=PIN["sha256"])
    assert find(name) == copy
    assert find(name, hub={minilm.MINILM: {"revision": "b" * 40}}).download.revision == "b" * 40


def test_set_up_fetches_it_once_and_again_if_it_is_damaged(requests):
    minilm.install()
    minilm.install()
    assert requests == [(minilm.MINILM, PIN["revision"])]
    (weights := minilm.installed_copy(PIN["revision"]) / "model.safetensors").write_bytes(b"damaged")
    minilm.install()
    assert weights.read_bytes() == b"weights"


def test_set_up_goes_on_without_the_hub(requests, monkeypatch, capsys):
    def refuse(*_):
        raise UserError("Cannot download it.")

    monkeypatch.setattr(hub, "fetch", refuse)
    minilm.install()
    assert "Cannot download it. A run that needs MiniLM will try again" in capsys.readouterr().err
    assert minilm.installed_copy(PIN["revision"]) is None


def test_an_environment_upgraded_with_pip_still_needs_no_network(requests, monkeypatch, tmp_path):
    monkeypatch.setattr(model_names, "former_package", lambda: tmp_path)
    model = find("packaged-minilm")
    assert (model.folder, model.download) == (str(tmp_path), None)
