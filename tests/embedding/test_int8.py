import os
import subprocess
import sys
from functools import partial
from unittest import mock

import numba
import numpy as np
import pytest
import torch
from helpers import made_up_documents, made_up_images, minilm_folder, write_random_vit
from transformers import T5Config, T5EncoderModel

from vmflearn.data.pixels import decode
from vmflearn.embedding.hardware import Hardware, candidates
from vmflearn.embedding.images import ImageEncoder
from vmflearn.embedding.sentences import SentenceEncoder
from vmflearn.embedding.worker import least_cosine
from vmflearn.errors import UserError

compiling = partial(mock.patch.object, numba.config, "DISABLE_JIT", 0)  # The other tests run without.
with compiling():
    from vmflearn.embedding.int8 import Int8Linear, quantize

pytestmark = pytest.mark.skipif(not torch.cpu.get_capabilities().get("avx2"), reason="int8 needs AVX2")


@pytest.fixture(autouse=True)
def _compiled():
    with compiling():
        yield


@pytest.fixture(autouse=True)
def _as_onednn_sees_it(monkeypatch):
    """A processor that is held to AVX2 has no bfloat16 either. oneDNN would emulate that, for minutes."""
    if os.environ.get("ONEDNN_MAX_CPU_ISA") == "AVX2":
        monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: {"avx2": True})


@torch.no_grad()
def test_a_layer_is_close_despite_a_large_channel_and_unlike_rows():
    torch.manual_seed(0)
    layer, x = torch.nn.Linear(256, 64), torch.randn(20, 256)
    x[:, 3] *= 100
    coarse = Int8Linear(layer)
    x[0] /= 1000
    x[1] *= 1000
    # Without the large channel's own part, which would hide an error in all the rest.
    errors, rest = coarse(x) - layer(x), layer(x * (torch.arange(256) != 3))
    assert (errors.norm(dim=1) / rest.norm(dim=1)).max() < 0.1
    torch.testing.assert_close(coarse(x[2:]), coarse(x)[2:], atol=1e-4, rtol=1e-4)


@torch.no_grad()
def test_the_error_does_not_grow_with_an_outlier():
    torch.manual_seed(0)
    layer, x = torch.nn.Linear(256, 64), torch.randn(256).repeat(2, 1)
    x[:, 3] = torch.tensor([100, 1000])
    small, large = (Int8Linear(layer)(x) - layer(x)).norm(dim=1)
    assert large < 1.1 * small


@torch.no_grad()
def test_a_huge_entry_that_the_weights_ignore_spoils_no_row():
    torch.manual_seed(0)
    layer, x = torch.nn.Linear(256, 64), torch.randn(20, 256)
    layer.weight[:, 7] = 0
    coarse = Int8Linear(layer)
    x[5, 7] = 10_000
    assert ((coarse(x) - layer(x)).norm(dim=1) / layer(x).norm(dim=1)).max() < 0.02


@pytest.mark.parametrize("precision", ["float32", "int8"])
@torch.no_grad()
def test_outliers_at_either_end_and_rows_of_zeros_come_out_right(precision):
    torch.manual_seed(0)
    dtype = Hardware(precision).dtype
    layer, x = torch.nn.Linear(1001, 37), torch.randn(5, 1001).to(dtype)
    x[0, 0], x[0, -1], x[1, 0], x[2], x[4, -1] = 90, -70, -80, 0, 60
    found, expected = Int8Linear(layer)(x), layer(x.float())
    assert found.dtype == dtype
    assert ((found - expected).norm(dim=1) / expected.norm(dim=1)).max() < 0.02


@torch.no_grad()
def test_a_t5_model_runs():
    torch.manual_seed(0)
    model = T5EncoderModel(T5Config(vocab_size=50, d_model=64, d_ff=128, num_layers=2, num_heads=2)).eval()
    exact = model(tokens := torch.arange(20)[None]).last_hidden_state[0]
    quantize(model)
    assert least_cosine(model(tokens).last_hidden_state[0].numpy(), exact.numpy()) > 0.99


def test_both_encoders_stay_close_to_float32(tmp_path):
    sentences = [text for text, _ in made_up_documents(20)]
    images = [partial(decode, content) for content, _ in made_up_images(4)]
    for kind, folder, items in (
        (SentenceEncoder, minilm_folder(), sentences),
        (ImageEncoder, write_random_vit(tmp_path), images),
    ):
        exact, coarse = (kind(folder, Hardware(precision)).encode(items)[0] for precision in ("float32", "int8"))
        assert least_cosine(coarse, exact) > 0.99
        assert not np.allclose(coarse, exact, atol=1e-4), "it is int8 that ran"


def test_a_processor_without_vnni_does_not_overflow():
    script = """
import torch
from vmflearn.embedding.int8 import Int8Linear
layer, x = torch.nn.Linear(64, 64).requires_grad_(False), (torch.arange(64) > 0).float().repeat(64, 1)
layer.weight.fill_(1)
torch.testing.assert_close(Int8Linear(layer)(x), layer(x), rtol=1e-3, atol=0)
"""
    subprocess.run([sys.executable, "-c", script], env=os.environ | {"ONEDNN_MAX_CPU_ISA": "AVX2"}, check=True)


def test_it_is_never_chosen_unasked_and_never_on_a_gpu():
    assert "int8" not in {hardware.precision for hardware in candidates()}
    assert candidates(precision="int8") == [Hardware("int8")]
    with pytest.raises(UserError, match="for a CPU"):
        candidates("cuda", "int8")
