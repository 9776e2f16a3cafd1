"""Sizes that cannot work are refused here, before hours of embedding."""

from pathlib import Path

import pandas as pd

from vmflearn.readers import limits
from vmflearn.storage.tables import write_table
from vmflearn.tasks.classification.methods import ON_DISTANCES
from vmflearn.tasks.classification.splits import Splitter, require_classes
from vmflearn.tasks.common.sampling import require_available
from vmflearn.tasks.inputs.corpus import load_corpus

BYTES_PER_DISTANCE = 8
COPIES_IN_MDS = 5  # about so many copies of its matrix


def check_splits(
    documents: Path,
    text_splits: Path,
    splitting: Splitter,
    repeats: int,
    folds: int,
    projection_size: int,
    store_distances: bool,
) -> None:
    corpus = load_corpus(documents)
    require_available(len(corpus), projection_size, "text.projection_size")
    _require_room(COPIES_IN_MDS * projection_size**2, "Figure 5", "Lower text.projection_size.")
    if store_distances:
        n_distances = len(ON_DISTANCES) * splitting.train_size * splitting.test_size
        _require_room(n_distances, "Each repeat", "Turn text.store_distances off.")

    rows = []
    for repeat, split in enumerate(splitting.splits(corpus.labels, corpus.copies, repeats)):
        require_classes(corpus.labels, split.train, folds)
        rows.append((repeat, len(split.train), len(split.test), split.count_leaked(corpus.copies)))
    write_table(text_splits, pd.DataFrame(rows, columns=["repeat", "train", "test", "test_texts_in_train"]))


def _require_room(n_distances: int, what: str, remedy: str) -> None:
    limits.refuse_above(BYTES_PER_DISTANCE * n_distances, limits.MATRIX_BYTES, what, "bytes of matrices", remedy)
