import shutil
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from helpers import made_up_documents, write_random_vit
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from safetensors.torch import load_file, save_file
from sentence_transformers import SentenceTransformer
from transformers import ViTForImageClassification, ViTImageProcessorPil

from vmflearn.cli.embedding import embed_shard
from vmflearn.cli.step import explain
from vmflearn.data import storage
from vmflearn.data.errors import UserError
from vmflearn.encoders.hardware import Hardware, choose_hardware, run_within_memory
from vmflearn.encoders.images import ImageEncoder
from vmflearn.encoders.models import model_checksums, packaged_minilm
from vmflearn.encoders.sentences import SentenceEncoder

EXACT = Hardware("cpu", "float32")
SENTENCES = [text for text, _ in made_up_documents(40)] + ["word " * 400, "☝"]


@pytest.fixture(scope="module")
def vit(tmp_path_factory):
    return write_random_vit(tmp_path_factory.mktemp("vit"))


@pytest.fixture(scope="module")
def stock_vectors():
    return SentenceTransformer(str(packaged_minilm()), device="cpu").encode(SENTENCES)


def test_sentences_get_the_stock_vectors_and_truncation_is_reported(stock_vectors):
    vectors, truncated = SentenceEncoder(packaged_minilm(), EXACT).encode(SENTENCES)
    assert_allclose(vectors, stock_vectors, atol=1e-5)
    assert np.flatnonzero(truncated).tolist() == [40]


def test_bfloat16_stays_close(stock_vectors):
    vectors, _ = SentenceEncoder(packaged_minilm(), Hardware("cpu", "bfloat16")).encode(SENTENCES[:5])
    assert np.all(np.vecdot(vectors, stock_vectors[:5]) / np.linalg.norm(vectors, axis=1) > 0.999)
    assert not np.allclose(vectors, stock_vectors[:5], atol=1e-5)


@pytest.mark.parametrize("shape", [(32, 32, 3), (3, 50, 3), (300, 3, 3)])
def test_the_vector_is_what_the_checkpoints_classifier_sees(vit, shape):
    pixels = np.random.default_rng(0).integers(0, 256, shape, dtype=np.uint8)
    first, second = (ImageEncoder(vit, EXACT).encode([lambda: Image.fromarray(pixels)])[0] for _ in range(2))
    assert_array_equal(first, second)
    stock = ViTImageProcessorPil(resample=Image.Resampling.BILINEAR, image_mean=[0.5] * 3, image_std=[0.5] * 3)
    model = ViTForImageClassification.from_pretrained(vit)
    with torch.no_grad():
        logits = model(**stock(pixels, input_data_format="channels_last", return_tensors="pt")).logits
        assert_allclose(model.classifier(torch.from_numpy(first)), logits, atol=1e-5)


def test_a_missing_weight_is_an_error(vit, tmp_path):
    weights = shutil.copytree(vit, tmp_path / "vit") / "model.safetensors"
    save_file({k: v.clone() for k, v in load_file(weights).items() if "cls_token" not in k}, weights)
    with pytest.raises(UserError, match="cls_token"):
        ImageEncoder(tmp_path / "vit", EXACT)


def test_pickled_weights_and_wrong_checksums_are_refused(tmp_path, vit):
    (tmp_path / "pytorch_model.bin").touch()
    with pytest.raises(UserError, match="pickles"):
        model_checksums({"folder": tmp_path, "sha256": {}}, [], tmp_path / ".cache")
    with pytest.raises(UserError, match="not abc"):
        model_checksums({"name": "a/b", "folder": vit, "sha256": {"model.safetensors": "abc"}}, [], tmp_path)


@pytest.mark.parametrize(
    ("gpu", "cpu", "expected"),
    [
        (None, {}, ("cpu", "float32")),
        (None, {"avx512_bf16": True}, ("cpu", "bfloat16")),
        ((7, 5), {"amx_bf16": True}, ("cuda", "float32")),
        ((8, 0), {}, ("cuda", "bfloat16")),
    ],
)
def test_auto_follows_the_hardware(monkeypatch, gpu, cpu, expected):
    monkeypatch.setattr(torch.cuda, "is_available", lambda: gpu is not None)
    monkeypatch.setattr(torch.cuda, "get_device_capability", lambda: gpu)
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: cpu)
    assert choose_hardware() == Hardware(*expected)
    assert choose_hardware("cpu", "float32") == EXACT


def test_running_out_of_gpu_memory_halves_the_batch_or_is_explained():
    def forward(batch, room):
        if len(batch) > room:
            raise torch.OutOfMemoryError
        return np.array(batch)

    assert run_within_memory(lambda batch: forward(batch, 2), range(11)).tolist() == list(range(11))
    with pytest.raises(torch.OutOfMemoryError) as caught:
        run_within_memory(lambda batch: forward(batch, 0), range(11))
    assert "embedding.device" in explain(caught.value)


def test_only_new_or_damaged_items_are_embedded(tmp_path, vit):
    seen = []

    def encode(items, _):
        seen.append(items)
        return np.float32([[item, 1] for item in items]), np.zeros(len(items), bool)

    def embed(*numbers, precision="float32"):
        model = {"name": "stub", "folder": vit, "sha256": {}}
        options = {"model": model, "manifests": [], "cache": tmp_path, "device": "cpu", "precision": precision}
        encoder = SimpleNamespace(hardware=EXACT, encode=encode)
        embed_shard("images", {str(n): n for n in numbers}, lambda *_: encoder, tmp_path / "out.npz", **options)
        assert storage.load(tmp_path / "out.npz")["vectors"][:, 0].tolist() == list(numbers)

    embed(1, 2)
    (first,) = tmp_path.glob("vectors/*/*.npz")
    embed(3, 2, 1)
    first.write_bytes(b"damaged")
    embed(2, 3)
    embed(3, precision="bfloat16")
    assert seen == [[1, 2], [3], [2], [3]]
