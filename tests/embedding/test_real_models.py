"""Real models, fetched from the hub by our own code, against the stock libraries and known vectors."""

from functools import partial

import known_items
import numpy as np
import pytest
import torch
from helpers import ROOT
from real_models import download
from sentence_transformers import SentenceTransformer
from transformers import ViTImageProcessorPil, ViTModel, pipeline

from vmflearn.configuration import defaults
from vmflearn.data.pixels import decode
from vmflearn.embedding.hardware import Hardware
from vmflearn.embedding.images import ImageEncoder
from vmflearn.embedding.models import MINILM, Model
from vmflearn.embedding.sentences import SentenceEncoder
from vmflearn.embedding.store import open_store, own_resampling
from vmflearn.storage.files import digest

VIT, EXACT = defaults()["images"]["model"], Hardware("float32")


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
