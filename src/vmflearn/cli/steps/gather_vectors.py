import sys
from pathlib import Path

import numpy as np

from vmflearn.data import storage
from vmflearn.encoders.store import COLUMNS


def run(listing: Path, shards: list[Path], vectors: Path) -> None:
    index = storage.load(listing)
    parts = [part for part in map(storage.load, shards) if len(part["keys"])]
    merged = {name: np.concatenate([part[name] for part in parts]) for name in ("keys", *COLUMNS)}
    position = {key: row for row, key in enumerate(merged["keys"].tolist())}
    rows = [position[key] for key in index["keys"].tolist()]
    model = parts[0].meta | {
        "device": ", ".join(np.unique(merged["device"])),
        "precision": ", ".join(np.unique(merged["precision"])),
        "seconds": float(merged["seconds"].sum()),
        "truncated": int(merged["truncated"][rows].sum()),
    }
    if model["truncated"]:
        print(
            f"{model['truncated']} sentences were longer than the model's limit and were cut.",
            file=sys.stderr,
        )
    kept = {name: index[name] for name in ("sizes", "labels", "names") if name in index.arrays}
    meta = {"model": model, "data": index.meta.get("data")}
    storage.save(vectors, meta, vectors=merged["vectors"][rows], **kept)
