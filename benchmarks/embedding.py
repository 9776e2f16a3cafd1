"""The two encoders, what limits them, and what bfloat16 does to the verdicts."""

import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import torch
from measuring import measure, needs, race, reference_sentence_vectors
from sentence_transformers import SentenceTransformer
from transformers import ViTConfig, ViTImageProcessorPil, ViTModel

import vmflearn as vl
from vmflearn.encoders.hardware import Hardware, candidates
from vmflearn.encoders.images import ImageEncoder
from vmflearn.encoders.sentences import SentenceEncoder
from vmflearn.readers.documents import read_documents
from vmflearn.readers.images import list_images
from vmflearn.readers.pixels import decode
from vmflearn.readers.splitting import split_sentences
from vmflearn.storage.tables import join_parts
from vmflearn.studies.common.claims import combine
from vmflearn.studies.text.claims import CLAIMS
from vmflearn.studies.text.differences import differences
from vmflearn.studies.text.intervals import Trials
from vmflearn.studies.text.neighbors import score_votes

MPNET = "inputs/all-mpnet-base-v2"


def abstract_sentences(count=None):
    texts = read_documents([needs("inputs/medical_tc_test.csv")]).texts
    return [sentence for text in texts for sentence in split_sentences(text)][:count]


def cosines(a, b):
    return np.vecdot(a, b) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)


def sentences(rounds):
    texts, hardware = abstract_sentences(2000), candidates()[0]
    stock, ours = SentenceTransformer(str(needs(MPNET))), SentenceEncoder(needs(MPNET), hardware)
    expected, found = race(lambda: stock.encode(texts), lambda: ours.encode(texts)[0], rounds)
    print(f"  {hardware.describe()}, {hardware.precision}; least cosine {cosines(expected, found).min():.6f}")


def random_vit(folder):
    torch.manual_seed(0)
    model, processor = ViTModel(ViTConfig(), add_pooling_layer=False).eval(), ViTImageProcessorPil(resample=2)
    model.save_pretrained(folder)
    processor.save_pretrained(folder)
    return model, processor


def cifar_images(count):
    files = list_images([needs("inputs/cifar10_test_jpeg.zip")])[0][::78][:count]
    return [partial(decode, file.read()) for file in files]


def images(rounds):
    pictures, hardware = cifar_images(128), candidates()[0]
    with tempfile.TemporaryDirectory() as folder:
        model, processor = random_vit(folder)
        model, ours = model.to(hardware.device), ImageEncoder(Path(folder), hardware)

        @torch.inference_mode()
        def stock():
            batches = ([load() for load in pictures[start : start + 32]] for start in range(0, 128, 32))
            inputs = (processor(batch, return_tensors="pt").to(hardware.device) for batch in batches)
            return torch.cat([model(**batch).last_hidden_state[:, 0].cpu() for batch in inputs]).numpy()

        expected, found = race(stock, lambda: ours.encode(pictures)[0], rounds)
    print(f"  {hardware.describe()}, {hardware.precision}; least cosine {cosines(expected, found).min():.6f}")


def ceiling(_):
    """How fast this processor multiplies, how much of each encoder is multiplication, and whether int8 would do."""
    for dtype in (torch.float32, torch.bfloat16):
        product = partial(torch.nn.functional.linear, torch.randn(640, 768).to(dtype), torch.randn(3072, 768).to(dtype))
        best = min(measure(product).seconds for _ in range(15))
        print(f"  {dtype} matrix product: {2 * 640 * 768 * 3072 / best / 1e9:.0f} GFLOP/s")
    exact = Hardware("float32")
    with tempfile.TemporaryDirectory() as folder:
        random_vit(folder)
        encoders = {
            "mpnet": (SentenceEncoder(needs(MPNET), exact), abstract_sentences(200)),
            "ViT": (ImageEncoder(Path(folder), exact), cifar_images(12)),
        }
        for name, (encoder, items) in encoders.items():
            with torch.profiler.profile(with_flops=True) as profile:
                run = measure(partial(encoder.encode, items))
            (dense,) = (event for event in profile.key_averages() if event.key == "aten::addmm")
            seconds = dense.cpu_time_total / 1e6
            share, rate = seconds / run.seconds, dense.flops / seconds / 1e9
            print(f"  {name}: {share:.0%} of the time in dense layers, at {rate:.0f} GFLOP/s")
            with warnings.catch_warnings(action="ignore"):
                scheme = {torch.nn.Linear: torch.ao.quantization.per_channel_dynamic_qconfig}
                encoder.model = torch.ao.quantization.quantize_dynamic(encoder.model, scheme)
            coarse = measure(partial(encoder.encode, items))
            least = cosines(run.result[0], coarse.result[0]).min()
            print(f"  {name} in int8: {run.seconds / coarse.seconds:.2f} times as fast, least cosine {least:.4f}")


def precision(_):
    """Judge the text claims again, with errors like bfloat16's added to every sentence vector of the reference run.

    The errors are measured on a sample, so this also runs where bfloat16 is far too slow for the whole corpus.
    """
    run, sample = needs("results/subset"), abstract_sentences()[::400]
    exact, coarse = (SentenceEncoder(needs(MPNET), Hardware(p)).encode(sample)[0] for p in ("float32", "bfloat16"))
    errors = coarse / np.linalg.norm(coarse, axis=1, keepdims=True) - exact
    print(f"  {len(sample)} sentences in bfloat16: least cosine {cosines(exact, coarse).min():.5f}")
    fits = np.load(run / "work/text/fits.npz")
    X = reference_sentence_vectors()
    # Each vector gets the largest error seen, in a direction of its own.
    noise = np.random.default_rng(0).normal(size=X.shape) * np.linalg.norm(errors, axis=1).max() / np.sqrt(X.shape[1])
    p = vl.VonMisesFisher.fit_bags(X + noise, fits["sizes"])
    splits = [np.load(path) for path in sorted(run.glob("work/text/distances/repeat-*.npz"))]
    trials = Trials.of(fits["labels"], fits["groups"], [(split["train"], split["test"]) for split in splits])
    scores, classes = (
        join_parts(run.glob("work/text/scores/*.npz"), "scores"),
        np.unique(fits["labels"], return_inverse=True)[1],
    )
    parts = [scores.query("method not in ['wl', 'cosine', 'l2']")]
    for repeat, split in enumerate(splits):
        for metric in ("wl", "cosine", "l2"):
            neighbors = vl.nearest_neighbors(p[split["test"]], p[split["train"]], 10, metric)
            votes = score_votes(neighbors, classes[split["train"]], classes[split["test"]])
            parts.append(votes.assign(repeat=repeat, method=metric))
    for claim in (claim for claim in CLAIMS if claim.id in {"C7", "C8"}):
        for name, found in {"as run": scores, "with errors": pd.concat(parts)}.items():
            checks = claim.measure({"text_differences": differences(trials, found)})
            effects = [round(float(check.estimate.value), 4) for check in checks]
            print(f"  {claim.id}, {name}: {combine(checks)}; effects {effects}")
