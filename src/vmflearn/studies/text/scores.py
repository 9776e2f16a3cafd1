"""The paper's four classification metrics, each weighted by class size."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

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
