"""Joining a run's shards into one file of vectors, with how they were made."""

import warnings
from pathlib import Path
from typing import cast

from vmflearn.encoders.agreement import describe_agreement, least_cosine, needed_cosine
from vmflearn.encoders.embedder import assemble
from vmflearn.storage import formats
from vmflearn.storage.records import ModelRecord
from vmflearn.storage.vectors import Remembered, read_vectors


def gather_vectors(listing: Path, check: Path, shards: list[Path], vectors: Path) -> str:
    index = formats.load(listing)
    keys = index["keys"].tolist()
    remembered: dict[str, Remembered] = {}
    for shard in shards:
        remembered |= read_vectors(shard, set(keys))
    embedded = assemble(keys, remembered, cast(ModelRecord, formats.load(shards[0], only=[]).meta))

    # New vectors have passed this check already, but those from the cache have not.
    reference = formats.load_json(check)["reference"]
    cosine = least_cosine([remembered[key].vector for key in reference], list(reference.values()))
    agreement = describe_agreement(cosine)
    model = embedded.model
    if not cosine >= needed_cosine(model["precision"]):
        warnings.warn(f"The remembered vectors have a {agreement}. To embed afresh, delete the cache.", stacklevel=1)
    model["agreement"] = cosine
    model["compared"] = len(reference)
    if white_levels := index.meta.get("white_levels"):
        model["white_levels"] = white_levels

    kept = {name: index[name] for name in ("sizes", "labels", "names") if name in index.arrays}
    formats.save(vectors, {"model": model, "data": index.meta.get("data")}, vectors=embedded.vectors, **kept)
    return f"{len(remembered):,} on {model['device']} in {model['precision']}; {agreement}"
