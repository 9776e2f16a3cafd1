"""Vectors that the user made, or the demo's, in place of images and a model."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.readers.labels import rename
from vmflearn.readers.origin import describe_data, describe_precomputed
from vmflearn.readers.vectors import digits, read_images_as_vectors
from vmflearn.storage import formats
from vmflearn.tasks.common.sampling import shuffled


def import_image_vectors(
    vectors: Path,
    source: dict[str, Any],
    reading: dict[str, Any],
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
) -> None:
    found = read_images_as_vectors(Path(source["paths"][0]), **reading) if source["paths"] else digits()
    for note in found.notes:
        warnings.warn(note, stacklevel=1)
    rows = np.sort(shuffled(len(found.vectors), sample_size, seed, "images.sample_size")[:sample_size])
    meta = {
        "data": found.meta.get("data")
        or describe_data(source, [], list(filter(None, found.labels or [])), found.notes),
        "model": describe_precomputed(source, found.meta),
    }
    labels: dict[str, Any] = {"labels": np.array(rename(found.labels, label_names))[rows]} if found.labels else {}
    formats.save(vectors, meta, vectors=found.vectors[rows], names=np.array(found.names_or_rows)[rows], **labels)
