"""The paper's four classification metrics, each weighted by class size."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

METRICS = ["precision", "recall", "f1", "specificity"]


def weighted_scores(truth: NDArray[Any], predicted: NDArray[Any]) -> dict[str, float]:
    """A class that is never predicted has precision 0."""
    classes = np.unique(truth)[:, None]
    is_actual = truth == classes
    is_predicted = predicted == classes
    hits = (is_actual & is_predicted).sum(axis=1)
    support = is_actual.sum(axis=1)
    n_predicted = is_predicted.sum(axis=1)

    per_class = {
        "precision": hits / np.maximum(n_predicted, 1),
        "recall": hits / support,
        "f1": 2 * hits / (support + n_predicted),
        "specificity": 1 - (n_predicted - hits) / np.maximum(len(truth) - support, 1),
    }
    return {name: float(np.average(values, weights=support)) for name, values in per_class.items()}


def summarize(scores: pd.DataFrame) -> pd.DataFrame:
    """The mean and standard deviation over repeats. A baseline has no k."""
    groups = scores.groupby(["method", "k"], sort=False, dropna=False)[METRICS]
    return pd.concat([groups.mean(), groups.std().add_suffix("_sd")], axis=1).reset_index()
