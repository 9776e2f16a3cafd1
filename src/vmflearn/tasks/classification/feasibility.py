"""Sizes that cannot work are refused here, before hours of embedding."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn.readers import limits
from vmflearn.storage import formats
from vmflearn.storage.tables import write_table
from vmflearn.tasks.classification.neighbors import DISTANCES
from vmflearn.tasks.classification.splits import Splitter, require_classes
from vmflearn.tasks.common.sampling import shuffled


def check_splits(
    documents: Path,
    text_splits: Path,
    splitting: dict[str, Any],
    repeats: int,
    folds: int,
    projection_size: int,
    store_distances: bool,
) -> None:
    corpus, rows = formats.load(documents), []
    shuffled(len(corpus["labels"]), projection_size, None, "text.projection_size")
    needed = 5 * 8 * projection_size**2  # MDS holds about five copies of the matrix.
    limits.refuse_above(needed, limits.MATRIX_BYTES, "Figure 5", "bytes of matrices", "Lower text.projection_size.")
    needed = store_distances * 8 * len(DISTANCES) * splitting["train_size"] * splitting["test_size"]
    limits.refuse_above(
        needed, limits.MATRIX_BYTES, "Each repeat", "bytes of matrices", "Turn text.store_distances off."
    )
    for repeat in range(repeats):
        train, test = Splitter(**splitting).split(corpus["labels"], corpus["groups"], repeat)
        require_classes(corpus["labels"], train, folds)
        rows.append((repeat, len(train), len(test), np.isin(corpus["groups"][test], corpus["groups"][train]).sum()))
    write_table(text_splits, pd.DataFrame(rows, columns=["repeat", "train", "test", "test_texts_in_train"]))
