"""The files that pass between the steps of clustering."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import unit_rows
from vmflearn.storage import formats
from vmflearn.tasks.clustering.clusterings import Clustering
from vmflearn.tasks.common.items import Items
from vmflearn.tasks.inputs.corpus import load_corpus

FIELDS = [field.name for field in fields(Clustering)]


def load_unit_rows(vectors: Path) -> NDArray[Any]:
    return unit_rows(formats.load(vectors, ["vectors"])["vectors"], keep_float32=True)


def load_items(vectors: Path, documents: list[Path], X: NDArray[Any]) -> Items:
    """`documents` has the corpus, if the items are texts."""
    if documents:
        return load_corpus(documents[0])
    stored = formats.load(vectors, ["labels", "names"])
    return Items.of_vectors(X, stored.arrays.get("labels"), stored["names"])


def as_arrays(clusterings: Sequence[Clustering]) -> dict[str, Any]:
    arrays = {name: np.array([getattr(clustering, name) for clustering in clusterings]) for name in FIELDS}
    arrays["labels"] = arrays["labels"].astype(np.int32)
    return arrays


def load_clusterings(path: Path) -> list[Clustering]:
    stored = formats.load(path, FIELDS)
    return [Clustering(*values) for values in zip(*(stored[name] for name in FIELDS), strict=True)]
