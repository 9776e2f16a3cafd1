"""The paper's four classification metrics, each weighted by class size."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn.storage.tables import join_parts, write_table

METRICS = ["precision", "recall", "f1", "specificity"]


def weighted_scores(truth: NDArray[Any], predicted: NDArray[Any]) -> dict[str, float]:
    """A class that is never predicted has precision 0."""
    classes = np.unique(truth)[:, None]
    actual, called = truth == classes, predicted == classes
    hits, support, calls = (actual & called).sum(axis=1), actual.sum(axis=1), called.sum(axis=1)
    per_class = {
        "precision": hits / np.maximum(calls, 1),
        "recall": hits / support,
        "f1": 2 * hits / (support + calls),
        "specificity": 1 - (calls - hits) / np.maximum(len(truth) - support, 1),
    }
    return {name: float(np.average(values, weights=support)) for name, values in per_class.items()}


def summarize(scores: pd.DataFrame) -> pd.DataFrame:
    """The mean and standard deviation over repeats. A baseline has no k."""
    groups = scores.groupby(["method", "k"], sort=False, dropna=False)[METRICS]
    return pd.concat([groups.mean(), groups.std().add_suffix("_sd")], axis=1).reset_index()


def tabulate_text(parts: list[Path], text_scores: Path, text_summary: Path) -> None:
    scores = join_parts(parts, "scores")[["repeat", "method", "k", *METRICS]].astype({"k": "Int64"})
    write_table(text_scores, scores)
    write_table(text_summary, summarize(scores))
