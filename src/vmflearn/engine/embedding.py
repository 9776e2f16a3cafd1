"""Embedding new items with a finished run's model: the workflow's own steps, without Snakemake."""

import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from vmflearn.configuration.settings import defaults, merge
from vmflearn.encoders.gathering import gather_vectors
from vmflearn.encoders.models import model_checksums
from vmflearn.engine.sources import Sources
from vmflearn.errors import UserError
from vmflearn.readers.documents import Documents
from vmflearn.storage import formats, hub
from vmflearn.tasks.common.model_mismatch import weights_of
from vmflearn.tasks.inputs import pictures, sentences

Record = dict[str, Any]  # of a predictor


def embed_texts(found: Documents, run: Record, model: str | None) -> formats.Stored:
    text = run["settings"]["text"]
    with _scratch() as listing:
        documents = listing.with_name("documents.npz")
        formats.save(documents, {"texts": found.texts}, rows=found.rows, positions=range(len(found.texts)))
        sentences.split_sentences(documents, listing, text["language"])
        job = _job("text", run, model, prompt=run["model"].get("prompt", text["prompt"]))
        return _embed(listing, sentences.check_sentence_model, sentences.embed_sentences, job)


def embed_images(path: Path, run: Record, model: str | None) -> formats.Stored:
    job = _job("images", run, model)
    with _scratch() as listing:
        pictures.read_images(
            [], listing, {"name": path.name, "paths": [str(path)]}, {}, None, None, {"use_labels": False}
        )
        return _embed(listing, pictures.check_image_model, pictures.embed_images, job)


@contextmanager
def _scratch() -> Iterator[Path]:
    # What the steps print is for a log, and standard output is for the predictions.
    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        yield Path(folder, "listing.npz")


def _embed(listing: Path, check_model: Callable[..., Any], embed: Callable[..., Any], job: Record) -> formats.Stored:
    check, shard, vectors = map(listing.with_name, ("check.json", "shard.npz", "vectors.npz"))
    check_model(listing, check=check, try_device=False, **job)
    embed(listing, check=check, vectors=shard, shard=0, shards=1, **job)
    gather_vectors(listing, check, [shard], vectors)
    return formats.load(vectors)


def _job(study: str, run: Record, model: str | None, **variation: Any) -> Record:
    """The run's model, fetched again if the cache has lost it, and known by its weights."""
    settings, name = run["settings"], run["model"]["name"]
    if not weights_of(run["model"]):
        raise UserError(
            f"This run was made from {name}, so it has no model. Give it vectors that were made the same way."
        )
    place = model or settings[study]["model"]
    if not place or (not model and Path(place).is_absolute() and not Path(place).is_dir()):
        lost = f"no longer in {place}" if place else "not at hand"
        raise UserError(f"The run's model, {name}, is {lost}. Say where it is with --model.")
    sources = Sources(merge(defaults(), settings) | {"experiments": []})
    source = sources.model(f"{study}.model", place)
    manifests = list(map(Path, source.manifests))
    for manifest, request in zip(manifests, sources.downloads.values(), strict=True):
        if not manifest.exists():
            hub.download_from_hub(manifest, request | {"setting": "--model"})
    os.environ["HF_HUB_OFFLINE"] = "1"
    files = model_checksums(source.settings, manifests, sources.cache)
    if weights_of({"sha256": files}) != weights_of(run["model"]):
        raise UserError(f"{place} has other weights than the run's model, {name}. Give a copy of that to --model.")
    # A run may have moved to a processor that has no int8.
    precision = settings["embedding"]["precision"].replace("int8", "auto")
    encoder = {"model": source.settings, "precision": precision, **variation}
    return {"manifests": manifests, "encoder": encoder, "placement": {"cache": str(sources.cache)}}
