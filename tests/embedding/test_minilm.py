"""Where MiniLM comes from: set-up's copy, or the hub."""

import hashlib
import sys
from pathlib import Path

import pytest

from vmflearn.configuration import defaults, merge
from vmflearn.embedding import hub, models
from vmflearn.embedding.models import Model
from vmflearn.errors import UserError

PIN = defaults()["hub"][models.MINILM]


@pytest.fixture
def requests(tmp_path, monkeypatch):
    """An empty environment, and a record of what is downloaded into it."""
    asked = []

    def fetch(download, folder, check):
        asked.append((download.repository, download.revision))
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "model.safetensors").write_bytes(b"weights")

    pin = {models.MINILM: {"sha256": {"model.safetensors": hashlib.sha256(b"weights").hexdigest()}}}
    monkeypatch.setattr(models, "defaults", lambda: merge(defaults(), {"hub": pin}))
    monkeypatch.setattr(hub, "fetch", fetch)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    return asked


def find(name, **settings):
    return models.find_model(name, "sentences", "text.model", Path("cache"), merge(defaults(), settings)["hub"])


def test_after_set_up_nothing_is_downloaded(requests):
    name = models.MINILM
    assert find(name).download.revision == PIN["revision"]
    models.install_minilm()
    copy = Model(models.MINILM, str(models.installed_copy(PIN["revision"])), PIN)
    assert find(name) == copy
    assert find(name, hub={models.MINILM: {"revision": "b" * 40}}).download.revision == "b" * 40


def test_set_up_fetches_it_once_and_again_if_it_is_damaged(requests):
    models.install_minilm()
    models.install_minilm()
    assert requests == [(models.MINILM, PIN["revision"])]
    (weights := models.installed_copy(PIN["revision"]) / "model.safetensors").write_bytes(b"damaged")
    models.install_minilm()
    assert weights.read_bytes() == b"weights"


def test_set_up_goes_on_without_the_hub(requests, monkeypatch, capsys):
    def refuse(*_):
        raise UserError("Cannot download it.")

    monkeypatch.setattr(hub, "fetch", refuse)
    models.install_minilm()
    assert "Cannot download it. A run that needs MiniLM will try again" in capsys.readouterr().err
    assert models.installed_copy(PIN["revision"]) is None
