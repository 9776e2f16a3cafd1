from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn.data import storage
from vmflearn.data.results import write_table
from vmflearn.experiments.splits import Splitter, require_classes


def run(documents: Path, text_splits: Path, splitting: dict[str, Any], repeats: int, folds: int) -> None:
    """Needs no vectors, so that a size which cannot work stops a run before hours of embedding."""
    corpus, rows = storage.load(documents), []
    for repeat in range(repeats):
        train, test = Splitter(**splitting).split(corpus["labels"], corpus["groups"], repeat)
        require_classes(corpus["labels"], train, folds)
        rows.append((repeat, len(train), len(test), np.isin(corpus["groups"][test], corpus["groups"][train]).sum()))
    write_table(text_splits, pd.DataFrame(rows, columns=["repeat", "train", "test", "test_texts_in_train"]))
