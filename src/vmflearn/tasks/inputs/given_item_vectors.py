"""One vector for each item, which the user made or the demo brings, in place of data and a model."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.readers.labels import rename
from vmflearn.readers.options import Reading, advising_settings
from vmflearn.readers.origin import DataSource, describe_data, describe_precomputed
from vmflearn.readers.vectors import digits, read_items_as_vectors
from vmflearn.storage import formats
from vmflearn.tasks.common.sampling import shuffled


def import_item_vectors(
    vectors: Path,
    source: DataSource,
    reading: Reading,
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
) -> None:
    with advising_settings("images"):
        given = read_items_as_vectors(source.files[0], **reading) if source.paths else digits()
    for note in given.notes:
        warnings.warn(note, stacklevel=1)

    rows = np.sort(shuffled(len(given.vectors), sample_size, seed, "images.sample_size")[:sample_size])
    arrays: dict[str, Any] = {"vectors": given.vectors[rows], "names": np.array(given.names_or_rows)[rows]}
    arrays["drawn"] = rows  # where each stands among all that were read
    if given.labels:
        arrays["labels"] = np.array(rename(given.labels, label_names))[rows]

    data = given.meta.get("data") or describe_data(source, [], given.labels or [], given.notes)
    model = describe_precomputed(source, given.meta.get("model"))
    formats.save(vectors, {"data": data, "model": model}, **arrays)
