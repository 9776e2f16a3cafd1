"""Real models, fetched from the hub by our own code, against the stock libraries and known vectors."""

import json
import subprocess
import sys
from dataclasses import asdict
from functools import partial

import known_items
import numpy as np
import pytest
import torch
from environment import users_environment
from helpers import ROOT, skip_without_hub
from sentence_transformers import SentenceTransformer
from transformers import ViTImageProcessorPil, ViTModel, pipeline

from vmflearn.configuration import defaults
from vmflearn.data.pixels import decode
from vmflearn.embedding.hardware import Hardware
from vmflearn.embedding.hub import MANIFEST, Download
from vmflearn.embedding.images import ImageEncoder
from vmflearn.embedding.models import MINILM, Model
from vmflearn.embedding.sentences import SentenceEncoder
from vmflearn.embedding.store import open_store, own_resampling
from vmflearn.storage.files import digest

VIT, EXACT = defaults()["images"]["model"], Hardware("float32")
DOWNLOAD = """
import json, pathlib, sys
from vmflearn.embedding.models import download_from_hub
from vmflearn.embedding.hub import Download
download_from_hub(pathlib.Path(sys.argv[1]), Download(**json.loads(sys.argv[2])))
"""


def download(repository, pytestconfig):
    """In a process of its own, since the hub is switched off in this one. pytest's cache keeps the files."""
    folder = pytestconfig.cache.mkdir(repository.replace("/", "--"))
    kind = "sentences" if repository == MINILM else "images"
    wanted = Download.pinned(repository, defaults()["hub"].get(repository, {}), "model", kind)
    env = users_environment() | {"HF_HOME": str(folder / ".home"), "HF_HUB_CACHE": str(folder / ".home/hub")}
    command = [sys.executable, "-c", DOWNLOAD, folder / MANIFEST, json.dumps(asdict(wanted))]
    done = subprocess.run(command, env=env, capture_output=True, text=True, check=False)
    if done.returncode and "Cannot download" in done.stderr:
        skip_without_hub(done.stderr.splitlines()[-1])
    assert done.returncode == 0, done.stderr
    return folder


def known_vectors(kind, folder, keys, scratch):
    """As a release stored them, and found as a run would find them."""
    files = Model("real", folder).checksums(scratch)
    store = open_store(ROOT / "tests/formats/1/cache", kind, files, "float32", resample=own_resampling(folder))
    found = store.find(keys)
    return [found[key][0] for key in keys]


def test_minilm(pytestconfig, tmp_path):
    folder, sentences = download(MINILM, pytestconfig), known_items.SENTENCES
    vectors = SentenceEncoder(folder, EXACT).encode(sentences)[0]
    np.testing.assert_allclose(vectors, SentenceTransformer(str(folder), device="cpu").encode(sentences), atol=1e-5)
    keys = [digest(sentence)[:32] for sentence in sentences]
    np.testing.assert_allclose(vectors, known_vectors("sentences", folder, keys, tmp_path), atol=2e-5, rtol=0)


def test_the_papers_vit(pytestconfig, tmp_path):
    folder, files = download(VIT, pytestconfig), list(known_items.images().values())
    vectors = ImageEncoder(folder, EXACT).encode([partial(decode, content) for content in files])[0]
    inputs = ViTImageProcessorPil.from_pretrained(folder)(list(map(decode, files)), return_tensors="pt")
    with torch.no_grad():
        stock = ViTModel.from_pretrained(folder, add_pooling_layer=False)(**inputs).last_hidden_state[:, 0]
    np.testing.assert_allclose(vectors, stock, atol=2e-4, rtol=0)
    # The transparent image is now laid on a background, and remembered under another key.
    opaque = {key: vector for key, vector in zip(known_items.images(), vectors, strict=True) if key != "transparent"}
    known = known_vectors("images", folder, list(opaque), tmp_path)
    np.testing.assert_allclose(list(opaque.values()), known, atol=2e-4, rtol=0)


@pytest.mark.parametrize(("repository", "dim"), [("facebook/dinov2-small", 384), ("microsoft/resnet-50", 2048)])
def test_another_image_model_gives_the_features_of_the_stock_pipeline(repository, dim, pytestconfig):
    folder, files = download(repository, pytestconfig), list(known_items.images().values())
    vectors = ImageEncoder(folder, EXACT).encode([partial(decode, content) for content in files])[0]
    stock = pipeline("image-feature-extraction", str(folder), pool=True, device="cpu")(list(map(decode, files)))
    np.testing.assert_allclose(vectors, np.reshape(stock, (len(files), dim)), atol=2e-4, rtol=0)
