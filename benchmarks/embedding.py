"""The two encoders."""

import os
from functools import partial

import numpy as np
import torch
from measuring import needs, paper_model, race
from sentence_transformers import SentenceTransformer
from transformers import ViTImageProcessorPil, ViTModel

from vmflearn.encoders.hardware import Hardware, candidates
from vmflearn.encoders.images import ImageEncoder
from vmflearn.encoders.sentences import SentenceEncoder
from vmflearn.readers.documents import read_documents
from vmflearn.readers.images import list_images
from vmflearn.readers.pixels import decode
from vmflearn.readers.splitting import split_sentences


def abstract_sentences(count=None):
    texts = read_documents([needs("inputs/medical_tc_test.csv")]).texts
    return [sentence for text in texts for sentence in split_sentences(text)][:count]


def cosines(a, b):
    return np.vecdot(a, b) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)


def sentences(rounds):
    texts, hardware = abstract_sentences(2000), candidates()[0]
    stock, ours = SentenceTransformer(str(paper_model("text"))), SentenceEncoder(paper_model("text"), hardware)
    expected, found = race(lambda: stock.encode(texts), lambda: ours.encode(texts)[0], rounds)
    print(f"  {hardware.describe()}, {hardware.precision}; least cosine {cosines(expected, found).min():.6f}")


def cifar_images(count):
    files = list_images([needs("inputs/cifar10")])[0]
    return [partial(decode, file.read()) for file in files[:: len(files) // count][:count]]


def images(rounds):
    pictures, hardware, folder = cifar_images(128), candidates()[0], paper_model("images")
    model = ViTModel.from_pretrained(folder, add_pooling_layer=False).to(hardware.device)
    processor, ours = ViTImageProcessorPil.from_pretrained(folder), ImageEncoder(folder, hardware)

    @torch.inference_mode()
    def stock():
        batches = ([load() for load in pictures[start : start + 32]] for start in range(0, 128, 32))
        inputs = (processor(batch, return_tensors="pt").to(hardware.device) for batch in batches)
        return torch.cat([model(**batch).last_hidden_state[:, 0].cpu() for batch in inputs]).numpy()

    expected, found = race(stock, lambda: ours.encode(pictures)[0], rounds)
    print(f"  {hardware.describe()}, {hardware.precision}; least cosine {cosines(expected, found).min():.6f}")


def int8(rounds):
    """Against the fastest other precision. ONEDNN_MAX_CPU_ISA=AVX2 makes it that of a processor without VNNI."""
    if os.environ.get("ONEDNN_MAX_CPU_ISA") == "AVX2":
        torch.cpu.get_capabilities = partial(dict, torch.cpu.get_capabilities(), avx512_bf16=False, amx_bf16=False)
    best = candidates("cpu")[0]
    for kind, model, items in (
        (SentenceEncoder, paper_model("text"), abstract_sentences(2000)),
        (ImageEncoder, paper_model("images"), cifar_images(128)),
    ):
        print(f"  {kind.__name__} against {best}")
        other, ours = (partial(kind(model, hardware).encode, items) for hardware in (best, Hardware("int8")))
        exact, found = race(other, ours, rounds)
        exact = exact if best.precision == "float32" else kind(model, Hardware("float32")).encode(items)
        agreement = cosines(exact[0], found[0])
        print(f"  cosine with float32: median {np.median(agreement):.4f}, least {agreement.min():.4f}")
