"""Joining a run's shards into one file of vectors, with how they were made."""

import warnings
from pathlib import Path

import numpy as np

from vmflearn.encoders.agreement import describe_agreement, least_cosine, needed_cosine
from vmflearn.storage import formats
from vmflearn.storage.vectors import COLUMNS


def gather_vectors(listing: Path, check: Path, shards: list[Path], vectors: Path) -> str:
    index, reference = formats.load(listing), formats.load_json(check)["reference"]
    parts = [part for part in map(formats.load, shards) if len(part["keys"])]
    merged = {name: np.concatenate([part[name] for part in parts]) for name in ("keys", *COLUMNS)}
    position = {key: row for row, key in enumerate(merged["keys"].tolist())}
    rows = [position[key] for key in index["keys"].tolist()]
    cosine = least_cosine(merged["vectors"][[position[key] for key in reference]], list(reference.values()))
    model = parts[0].meta | {
        "device": ", ".join(np.unique(merged["device"])),
        "precision": ", ".join(np.unique(merged["precision"])),
        "seconds": float(merged["seconds"].sum()),
        "truncated": int(merged["truncated"][rows].sum()),
        "agreement": cosine,
        "compared": len(reference),
    }
    agreement = describe_agreement(cosine)
    # New vectors have passed this check already, but those from the cache have not.
    if not cosine >= needed_cosine(str(model["precision"])):
        warnings.warn(f"The remembered vectors have a {agreement}. To embed afresh, delete the cache.", stacklevel=1)
    if model["truncated"]:
        warnings.warn(f"Sentences cut at the model's length limit: {model['truncated']:,}.", stacklevel=1)
    kept = {name: index[name] for name in ("sizes", "labels", "names") if name in index.arrays}
    meta = {"model": model, "data": index.meta.get("data")}
    formats.save(vectors, meta, vectors=merged["vectors"][rows], **kept)
    return f"{len(position):,} on {model['device']} in {model['precision']}; {agreement}"
