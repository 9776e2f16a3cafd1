"""The encoders beside the stock libraries, on the best device. It needs only what the tests in tests/gpu/ need.

The models have the paper's shapes but random weights, and the inputs are made up.
"""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT / "src"), str(ROOT / "tests")]

import torch  # noqa: E402
from random_models import made_up_openers, made_up_sentences, write_mpnet, write_vit  # noqa: E402
from sentence_transformers import SentenceTransformer  # noqa: E402
from transformers import ViTImageProcessorPil, ViTModel  # noqa: E402

from vmflearn.embedding.hardware import candidates, start_using  # noqa: E402
from vmflearn.embedding.images import ImageEncoder  # noqa: E402
from vmflearn.embedding.sentences import SentenceEncoder  # noqa: E402
from vmflearn.embedding.worker import least_cosine  # noqa: E402

STOCK_BATCH = 32


def stock_sentences(folder, hardware):
    return SentenceTransformer(str(folder), device=hardware.device, model_kwargs={"dtype": hardware.dtype}).encode


def stock_images(folder, hardware):
    model = ViTModel.from_pretrained(folder, add_pooling_layer=False, dtype=hardware.dtype).to(hardware.device)
    processor = ViTImageProcessorPil.from_pretrained(folder)

    @torch.inference_mode()
    def encode(openers):
        parts = []
        for start in range(0, len(openers), STOCK_BATCH):
            images = [open_image() for open_image in openers[start : start + STOCK_BATCH]]
            inputs = processor(images, return_tensors="pt").to(device=hardware.device, dtype=hardware.dtype)
            parts.append(model(**inputs).last_hidden_state[:, 0].float().cpu())
        return torch.cat(parts).numpy()

    return encode


def rate(encode, inputs, rounds):
    """The median of inputs per second after a warm-up, and the vectors."""
    encode(inputs[: len(inputs) // 10])
    rates = []
    for _ in range(rounds):
        started = time.perf_counter()
        vectors = encode(inputs)
        rates.append(len(inputs) / (time.perf_counter() - started))
    return median(rates), vectors


def device(rounds):
    hardware = candidates()[0]
    print(f"  {hardware}, with torch {torch.__version__}")
    scale = 100 if hardware.gpu else 1
    with tempfile.TemporaryDirectory() as scratch:
        mpnet = write_mpnet(Path(scratch, "mpnet"))
        vit = write_vit(Path(scratch, "vit"))
        cases = [
            ("sentences", stock_sentences, SentenceEncoder, mpnet, made_up_sentences(128 * scale)),
            ("images", stock_images, ImageEncoder, vit, made_up_openers(24 * scale)),
        ]
        # The stock libraries go first, so that they run with torch's own switches.
        stock = [rate(load(folder, hardware), inputs, rounds) for _, load, _, folder, inputs in cases]
        if hardware.gpu:
            start_using(hardware.gpu)

        for (name, _, kind, folder, inputs), (stock_rate, expected) in zip(cases, stock, strict=True):
            our_rate, encoded = rate(kind(folder, hardware).encode, inputs, rounds)
            cosine = least_cosine(encoded.vectors, expected)
            print(
                f"  {name} per second: stock {stock_rate:,.1f}, vmflearn {our_rate:,.1f}, "
                f"or {our_rate / stock_rate:.2f} times as many; least cosine {cosine:.5f}"
            )
