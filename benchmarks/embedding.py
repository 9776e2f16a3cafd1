"""The two encoders."""

import io
import os
import time
from functools import partial

import numpy as np
import torch
from measuring import cosines, measure, needs, paper_model, race
from PIL import Image
from sentence_transformers import SentenceTransformer
from transformers import ViTImageProcessorPil, ViTModel

from vmflearn.data.documents import read_documents
from vmflearn.data.images import list_images
from vmflearn.data.pixels import decode
from vmflearn.data.splitting import split_sentences
from vmflearn.embedding.hardware import Gpu, Hardware, candidates
from vmflearn.embedding.images import ImageEncoder
from vmflearn.embedding.sentences import SentenceEncoder


def abstract_sentences(count=None):
    texts = read_documents([needs("inputs/medical_tc_test.csv")], {}).texts
    return [sentence for text in texts for sentence in split_sentences(text)][:count]


def sentences(rounds):
    """2,000 of the abstracts' sentences, against the stock `encode` in float32."""
    texts, hardware = abstract_sentences(2000), candidates()[0]
    stock, ours = SentenceTransformer(str(paper_model("text"))), SentenceEncoder(paper_model("text"), hardware)
    expected, found = race(lambda: stock.encode(texts), lambda: ours.encode(texts)[0], rounds)
    print(f"  {hardware.describe()}, {hardware.precision}; least cosine {cosines(expected, found).min():.6f}")


def cifar_images(count):
    files = list_images([needs("inputs/cifar10")], {})[0]
    return [partial(decode, file.read()) for file in files[:: len(files) // count][:count]]


def images(rounds):
    """128 of CIFAR-10's images, against the stock processor and model."""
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


def arithmetic(config, lengths):
    """The floating-point operations of a transformer's products, for sequences of these lengths without padding."""
    width, lengths = config.hidden_size, np.asarray(lengths, float)
    per_token = 2 * width * (4 * width + 2 * config.intermediate_size) + 4 * width * lengths
    return config.num_hidden_layers * per_token @ lengths


def print_share_of_product_rate(name, work, operations, rounds):
    """Alternates the work with a large float32 product on all threads."""
    a, b, out = torch.rand(4096, 768), torch.rand(768, 3072), torch.zeros(4096, 3072)
    shares, rates = [], []
    for _ in range(rounds):
        # The result goes into one buffer, or the time to allocate it would count as arithmetic.
        seconds = measure(lambda: [torch.mm(a, b, out=out) for _ in range(30)]).seconds
        rates.append(30 * 2 * len(a) * b.numel() / seconds)
        shares.append(operations / measure(work).seconds / rates[-1])
    print(
        f"  {name}: {np.median(shares):.0%} ({min(shares):.0%} to {max(shares):.0%}) of the product's "
        f"{np.median(rates) / 1e9:.0f} GFLOP/s",
        flush=True,
    )


def rate(rounds):
    """Embedding in float32 on the CPU, as a share of the rate of a bare matrix product."""
    texts, encoder = abstract_sentences(256), SentenceEncoder(paper_model("text"), Hardware("float32"))
    lengths = [len(ids) for ids in encoder.model.tokenizer(texts, truncation=True)["input_ids"]]
    operations = arithmetic(encoder.model.transformers_model.config, lengths)
    print_share_of_product_rate("sentences", partial(encoder.encode, texts), operations, rounds)

    pictures, encoder = cifar_images(32), ImageEncoder(paper_model("images"), Hardware("float32"))
    config = encoder.model.config
    operations = arithmetic(config, [(config.image_size // config.patch_size) ** 2 + 1] * len(pictures))
    print_share_of_product_rate("images", partial(encoder.encode, pictures), operations, rounds)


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


def made_up_photos(count):
    """JPEGs of 12 megapixels: CIFAR's images enlarged, with a sensor's noise."""
    noise = np.random.default_rng(0).integers(-6, 7, (3000, 4000, 3), np.int16)
    openers = []
    for open_image in cifar_images(count):
        pixels = np.clip(np.asarray(open_image().resize((4000, 3000))) + noise, 0, 255).astype(np.uint8)
        file = io.BytesIO()
        Image.fromarray(pixels).save(file, "JPEG", quality=90)
        openers.append(partial(decode, file.getvalue()))
    return openers


def feeding(rounds):
    """Images per second with a stand-in for a GPU, which only waits for a millisecond for each image."""

    def wait(batch):
        time.sleep(0.001 * len(batch))
        return np.ones((len(batch), 768), np.float32)

    encoder = ImageEncoder(paper_model("images"), Hardware("float32"))
    encoder.hardware = Hardware("float32", Gpu("cpu", "a stand-in", "", has_bfloat16=False))
    encoder._forward = wait
    thread_counts = [count for count in (1, 2, 4, 8, 16) if count <= torch.get_num_threads()]
    for name, openers in (("CIFAR-10", cifar_images(2000)), ("12-megapixel photos", made_up_photos(8) * 6)):
        for threads in thread_counts:
            torch.set_num_threads(threads)
            runs = [measure(partial(encoder.encode, openers)) for _ in range(rounds)]
            per_second = len(openers) / np.median([run.seconds for run in runs])
            print(f"  {name}, {threads} threads: {per_second:.1f} per second, {max(run.peak for run in runs):.0f} MB")
