import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import torch
from helpers import made_up_documents, minilm_folder, wait_until, write_random_vit
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from safetensors.torch import load_file, save_file
from sentence_transformers import SentenceTransformer
from transformers import ViTForImageClassification, ViTImageProcessorPil

from vmflearn.embedding.batches import prepare_ahead, run_batches, run_within_memory
from vmflearn.embedding.hardware import Hardware
from vmflearn.embedding.images import ImageEncoder
from vmflearn.embedding.models import Model
from vmflearn.embedding.sentences import SentenceEncoder
from vmflearn.errors import UserError

EXACT = Hardware("float32")
SENTENCES = [text for text, _ in made_up_documents(40)] + ["word " * 400, "☝"]


@pytest.fixture(scope="module")
def vit(tmp_path_factory):
    return write_random_vit(tmp_path_factory.mktemp("vit"))


@pytest.fixture(scope="module")
def stock_vectors():
    return SentenceTransformer(str(minilm_folder()), device="cpu").encode(SENTENCES)


def test_sentences_get_the_stock_vectors_and_truncation_is_reported(stock_vectors):
    vectors, truncated = SentenceEncoder(minilm_folder(), EXACT).encode(SENTENCES)
    assert_allclose(vectors, stock_vectors, atol=1e-5)
    assert np.flatnonzero(truncated).tolist() == [40]


def test_bfloat16_stays_close(stock_vectors):
    vectors, _ = SentenceEncoder(minilm_folder(), Hardware("bfloat16")).encode(SENTENCES[:5])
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
        Model("a/b", tmp_path).checksums(tmp_path / ".cache")
    with pytest.raises(UserError, match="not abc"):
        Model("a/b", vit, {"sha256": {"model.safetensors": "abc"}}).checksums(tmp_path)


def test_running_out_of_gpu_memory_halves_the_batch():
    def forward(batch, room, error=torch.OutOfMemoryError):
        if len(batch) > room:
            raise error
        return np.array(batch)

    for error in (torch.OutOfMemoryError, RuntimeError("MPS backend out of memory (MPS allocated: 8 GB)")):
        assert run_within_memory(partial(forward, room=2, error=error), range(11)).tolist() == list(range(11))
    with pytest.raises(torch.OutOfMemoryError):
        run_within_memory(partial(forward, room=0), range(11))
    with pytest.raises(RuntimeError, match="another"):
        run_within_memory(partial(forward, room=2, error=RuntimeError("another fault")), range(11))


@pytest.fixture
def four_threads():
    before = torch.get_num_threads()
    torch.set_num_threads(4)
    yield
    torch.set_num_threads(before)


@pytest.mark.usefixtures("four_threads")
def test_batches_run_side_by_side_in_order_and_few_are_opened_ahead():
    together, opened = threading.Barrier(4, timeout=60), []

    def forward(batch):
        together.wait()
        return batch[0], torch.get_num_threads()

    results = run_batches(forward, (opened.append(number) or [number] for number in range(20)), Hardware("float32"))
    assert next(results) == (0, 1)
    assert len(opened) == 8
    assert list(results) == [(number, 1) for number in range(1, 20)]


@pytest.mark.usefixtures("four_threads")
def test_overlong_sentences_have_all_threads_and_run_one_at_a_time(monkeypatch):
    monkeypatch.setattr(Hardware, "tokens_per_batch", 12)
    encoder = SentenceEncoder(minilm_folder(), EXACT)
    monkeypatch.setattr(encoder, "_forward", lambda batch: np.full((len(batch), 384), torch.get_num_threads()))
    threads = encoder.encode(["word " * 8] * 5 + ["word " * 30] * 2)[0][:, 0]
    assert threads.tolist() == [4, 1, 1, 1, 1, 4, 4]


@pytest.mark.usefixtures("four_threads")
def test_a_batch_that_fails_is_reported_and_the_threads_are_given_back():
    with pytest.raises(ZeroDivisionError):
        list(run_batches(lambda batch: 1 / batch[0], [[1], [0], [1], [1]], Hardware("float32")))
    with ThreadPoolExecutor() as later:
        assert later.submit(torch.get_num_threads).result() == 4


@pytest.mark.usefixtures("four_threads")
def test_many_batches_at_once_give_the_vectors_of_the_stock_encoder():
    sentences = [text[: 20 + 3 * number] for number, (text, _) in enumerate(made_up_documents(120))]
    encoder = SentenceEncoder(minilm_folder(), Hardware("float32"))
    np.testing.assert_allclose(encoder.encode(sentences)[0], encoder.model.encode(sentences), atol=1e-5)


@pytest.mark.usefixtures("four_threads")
def test_items_are_prepared_side_by_side_in_order_and_only_a_few_ahead():
    together = threading.Barrier(4, timeout=60)
    taken = []

    def prepare(number):
        together.wait()
        return -number

    prepared = prepare_ahead(prepare, (taken.append(number) or number for number in range(20)), ahead=7)
    assert (next(prepared), len(taken)) == (0, 8)
    assert list(prepared) == [-number for number in range(1, 20)]


def test_the_next_batch_is_opened_while_the_model_runs_and_the_vectors_stay(vit, monkeypatch):
    monkeypatch.setattr(Hardware, "tokens_per_batch", 2 * 197)
    encoder = ImageEncoder(vit, EXACT)
    pictures = [Image.new("RGB", (9, 9), (40 * number, 0, 0)) for number in range(6)]
    one_by_one = np.concatenate([encoder.encode([picture.copy]).vectors for picture in pictures])

    opened = set()
    forward = encoder._forward

    def wait_for_next_batch(batch):
        wait_until(lambda: {2, 3} <= opened, seconds=20)
        return forward(batch)

    monkeypatch.setattr(encoder, "_forward", wait_for_next_batch)
    openers = [lambda number=number: opened.add(number) or pictures[number] for number in range(6)]
    assert_allclose(encoder.encode(openers).vectors, one_by_one, atol=1e-5)
