from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.data import storage
from vmflearn.data.digits import digits
from vmflearn.data.labels import rename
from vmflearn.data.origin import describe_data, describe_precomputed
from vmflearn.data.vectors import read_images_as_vectors
from vmflearn.experiments.sampling import shuffled


def run(
    vectors: Path,
    source: dict[str, Any],
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
) -> None:
    found = read_images_as_vectors(Path(source["paths"][0])) if source["paths"] else digits()
    rows = np.sort(shuffled(len(found.vectors), sample_size, seed, "images.sample_size")[:sample_size])
    meta = {
        "data": found.meta.get("data") or describe_data(source, [], found.labels or [], []),
        "model": describe_precomputed(source, found.meta),
    }
    labels: dict[str, Any] = {"labels": np.array(rename(found.labels, label_names))[rows]} if found.labels else {}
    storage.save(vectors, meta, vectors=found.vectors[rows], names=np.char.mod("row %d", rows), **labels)
