"""The encoders on a real device. Each test runs on the CPU, and with `python -m pytest -m gpu` on a CUDA GPU.

They need only pytest, torch, transformers, sentence-transformers and Pillow, so helpers.py is not imported.
"""

from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from random_models import made_up_openers, made_up_sentences, write_mpnet, write_vit

from vmflearn.embedding.embedder import Embedder, Workload
from vmflearn.embedding.hardware import Hardware, candidates, start_using
from vmflearn.embedding.images import ImageEncoder
from vmflearn.embedding.models import Model
from vmflearn.embedding.sentences import SentenceEncoder
from vmflearn.embedding.worker import least_cosine

KINDS = {
    "sentences": (SentenceEncoder, write_mpnet, made_up_sentences),
    "images": (ImageEncoder, write_vit, made_up_openers),
}
# A CPU may have to emulate half precision, so it gets one layer and few inputs. A GPU gets more than one batch.
LAYERS = {"cpu": 1, "cuda": 12}
INPUTS = {"cpu": {"sentences": 8, "images": 3}, "cuda": {"sentences": 600, "images": 100}}
N_COMPARED = 12
# The largest distance from the CPU's float32, relative to the vector's length. TF32 would miss the first.
# The last two are the distance at the cosine of 0.999 that a run demands.
TOLERANCE = {"float32": 1e-4, "float16": 0.045, "bfloat16": 0.045}


@pytest.fixture(scope="module")
def folder_of(device, tmp_path_factory):
    return cache(lambda kind: KINDS[kind][1](tmp_path_factory.mktemp(kind), LAYERS[device]))


@cache
def reference(kind, folder, device):
    """Some evenly spaced rows, and their vectors from the CPU in float32."""
    inputs = inputs_for(kind, device)
    rows = np.unique(np.linspace(0, len(inputs) - 1, N_COMPARED).astype(int))
    encoder = KINDS[kind][0](folder, Hardware("float32"))
    return rows, encoder.encode([inputs[row] for row in rows]).vectors


def inputs_for(kind, device):
    return KINDS[kind][2](INPUTS[device][kind])


def load(kind, folder, device, precision):
    hardware = candidates(device, precision)[0]
    if hardware.gpu:
        start_using(hardware.gpu)
    return KINDS[kind][0](folder, hardware)


def largest_error(vectors, kind, folder, device):
    rows, expected = reference(kind, folder, device)
    errors = np.linalg.norm(vectors[rows] - expected, axis=1) / np.linalg.norm(expected, axis=1)
    assert least_cosine(expected[1:], expected[:-1]) < 0.99, "vectors in a wrong order must not pass"
    return errors.max()


@pytest.mark.parametrize("precision", TOLERANCE)
@pytest.mark.parametrize("kind", KINDS)
def test_each_precision_agrees_with_the_cpu(device, folder_of, kind, precision):
    encoder = load(kind, folder_of(kind), device, precision)
    weights = {(weight.device.type, weight.dtype) for weight in encoder.model.parameters()}
    assert weights == {(device, getattr(torch, precision))}

    vectors = encoder.encode(inputs_for(kind, device)).vectors
    assert largest_error(vectors, kind, folder_of(kind), device) < TOLERANCE[precision]


def test_auto_starts_with_the_device_and_ends_on_the_cpu(device):
    allowed = candidates("auto" if device == "cuda" else "cpu")
    assert torch.device(allowed[0].device).type == device
    assert allowed[-1] == Hardware("float32")
    for hardware in allowed:
        assert torch.ones(2, device=hardware.device, dtype=hardware.dtype).sum().item() == 2


def leave_too_little_memory(encoder, inputs, request):
    """On a GPU, half of what these inputs take. A CPU's memory cannot be limited, so there the error is made up."""
    if encoder.hardware.gpu:
        torch.cuda.reset_peak_memory_stats()
        encoder.encode(inputs)
        needed = torch.cuda.max_memory_allocated() - torch.cuda.memory_allocated()
        torch.cuda.empty_cache()
        limit = torch.cuda.memory_reserved() + needed / 2
        torch.cuda.set_per_process_memory_fraction(limit / torch.cuda.mem_get_info()[1])
        request.addfinalizer(partial(torch.cuda.set_per_process_memory_fraction, 1.0))
        return

    def run_out(_layer, arguments):
        if len(arguments[0]) > 2:
            raise torch.OutOfMemoryError

    first_norm = next(layer for layer in encoder.model.modules() if isinstance(layer, torch.nn.LayerNorm))
    first_norm.register_forward_pre_hook(run_out)


@pytest.mark.parametrize("kind", KINDS)
def test_batches_are_halved_when_memory_runs_out(device, folder_of, kind, monkeypatch, request):
    encoder = load(kind, folder_of(kind), device, "float32")
    inputs = inputs_for(kind, device)
    leave_too_little_memory(encoder, inputs, request)

    forward = encoder._forward
    too_large = []

    def watched_forward(batch):
        try:
            return forward(batch)
        except torch.OutOfMemoryError:
            too_large.append(len(batch))
            raise

    monkeypatch.setattr(encoder, "_forward", watched_forward)
    vectors = encoder.encode(inputs).vectors
    assert too_large
    assert largest_error(vectors, kind, folder_of(kind), device) < TOLERANCE["float32"]


@pytest.mark.filterwarnings("error:Fell back")
def test_the_worker_process_checks_the_device_and_embeds_on_it(device, folder_of, tmp_path):
    folder = folder_of("images")
    openers = inputs_for("images", device)
    keys = [str(number) for number in range(len(openers))]
    images = SimpleNamespace(keys=keys, white_levels={}, openers=openers.copy)
    embedder = Embedder(Model("a random ViT", str(folder)), str(tmp_path), device=device)
    embedded = embedder.embed(Workload.of_images(images))

    best = candidates(device)[0]
    assert (embedded.model["device"], embedded.model["precision"]) == (best.describe(), best.precision)
    assert largest_error(embedded.vectors, "images", folder, device) < TOLERANCE[best.precision]
