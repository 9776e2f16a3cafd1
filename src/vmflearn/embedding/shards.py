"""Embedding in several jobs: one lists the inputs, the next put their shards into the store, and the last gathers."""

import math
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from vmflearn.data.images import ImageSample
from vmflearn.data.items import Items
from vmflearn.embedding.embedder import Embedder, Workload
from vmflearn.embedding.preparation import SplitTexts
from vmflearn.embedding.store import prepare_cache
from vmflearn.embedding.worker import describe_agreement
from vmflearn.storage import formats
from vmflearn.storage.files import read_json, write_json

SECONDS_BETWEEN_TALLIES = 1


def save_listing(path: Path, items: Items, split_texts: SplitTexts, language: str) -> None:
    """What there is to embed, and all that the file of vectors will say of the items."""
    meta: dict[str, Any] = {"data": items.record, "reading": items.reading}
    if isinstance(items.images, ImageSample):
        labels = {"labels": items.labels} if any(items.labels) else {}
        formats.save(path, meta | {"images": asdict(items.images)}, names=items.names, **labels)
    else:
        formats.save(path, meta | {"sentences": split_texts, "language": language})


def _workload(listing: formats.Stored) -> Workload:
    if "images" in listing.meta:
        return Workload.of_images(ImageSample(**listing.meta["images"]))
    return Workload.of_sentences(listing.meta["sentences"], listing.meta["language"])


def embed_shards(
    listing: Path,
    receipt: Path,
    job: int,
    jobs: int,
    shards: int,
    embedder: Embedder,
    placement: dict[str, Any],
    log: Path,
) -> None:
    """One of the `jobs` embeds its part of the `shards`. Those are fixed, so that no vector depends on the jobs."""
    embedder = replace(embedder, **placement)
    workload = _workload(formats.load(listing))
    own = workload.shards(max(shards, jobs))[job::jobs]
    keys = [key for shard in own for key in shard]
    n_new = len(embedder.unknown(workload.kind, keys))
    print(f"{len(keys)} {workload.kind}, of which {n_new} are new")
    written = -math.inf

    def write_tally(done: int) -> None:
        """The console reads it, perhaps from another machine."""
        nonlocal written
        if done == len(keys) or time.monotonic() - written >= SECONDS_BETWEEN_TALLIES:
            written = time.monotonic()
            write_json(log.with_suffix(".tally"), {"done": done, "size": len(keys), "total": len(workload.costs)})

    write_tally(len(keys) - n_new)
    if n_new:
        if job == 0:
            embedder.warn_of_language(workload)
        prepare_cache(embedder.cache_folder, embedder.store(workload.kind).folder)
        embedder.fill_store(workload, own, write_tally, job)
    write_json(receipt, {"new": n_new})


def gather_vectors(listing: Path, receipts: list[Path], vectors: Path, embedder: Embedder) -> str:
    stored = formats.load(listing)
    workload = _workload(stored)
    bags = embedder.embed(workload)
    model = bags.model
    assert model
    meta = {"model": model, "data": stored.meta["data"], "reading": stored.meta["reading"]}
    about = stored.arrays if workload.kind == "images" else {"sizes": bags.sizes}
    formats.save(vectors, meta, vectors=bags.vectors, **about)

    n_new = sum(read_json(receipt)["new"] for receipt in receipts)
    note = f"{n_new:,} new of {len(workload.costs):,}, on {model['device']} in {model['precision']}"
    return f"{note}; {describe_agreement(model['agreement'])}" if "agreement" in model else note
