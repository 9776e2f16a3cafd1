"""Classifying by the votes of the k nearest neighbours, for every k at once, and choosing k."""

from typing import Any

import numpy as np
import pandas as pd

from vmflearn._distances import compare
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Indices
from vmflearn._ranking import BLOCK_CELLS, majority, nearest_neighbors, smallest
from vmflearn.tasks.classification.scores import weighted_scores

MOST_QUERIES = 2000  # Leaving out this many documents in turn is enough for choosing k.


def neighbor_classes(
    train: VonMisesFisher, classes: Indices, test: VonMisesFisher, count: int, **metric: Any
) -> Indices:
    """The classes of each test document's neighbours, nearest first. A small training set gives fewer than `count`."""
    return classes[nearest_neighbors(test, train, min(count, len(train)), **metric)]


def vote(neighbors: Indices) -> Indices:
    """From the classes of the neighbours, of shape (documents, k), the predictions for each k: (k, documents)."""
    n_classes = neighbors.max() + 1
    return np.array([majority(neighbors[:, :k], n_classes) for k in range(1, neighbors.shape[1] + 1)])


def predict(train: VonMisesFisher, classes: Indices, test: VonMisesFisher, count: int, **metric: Any) -> Indices:
    """The predictions for each k up to `count`, of shape (k, len(test))."""
    return vote(neighbor_classes(train, classes, test, count, **metric))


def score_each_k(predictions: Indices, truth: Indices) -> pd.DataFrame:
    rows = [
        {"k": k, **weighted_scores(truth, predicted), "predicted": predicted}
        for k, predicted in enumerate(predictions, 1)
    ]
    return pd.DataFrame(rows)


def choose_k(
    fits: VonMisesFisher, classes: Indices, copies: Indices, largest_k: int, metric: str, **options: Any
) -> int:
    """The smallest k with the best leave-one-out F1. A document's copies are left out with it."""
    count = min(largest_k, len(fits) - np.bincount(copies).max())
    if count < 2:
        return 1

    queries = np.arange(0, len(fits), len(fits) // MOST_QUERIES + 1)
    neighbors = []
    for block in row_blocks(len(queries), len(fits), BLOCK_CELLS):
        rows = queries[block]
        distances = compare(fits[rows], fits, metric, **options).ranking()
        is_copy = copies[rows, None] == copies
        neighbors.append(smallest(np.where(is_copy, np.inf, distances), count))

    predictions = vote(classes[np.vstack(neighbors)])
    f1 = score_each_k(predictions, classes[queries])["f1"]
    return int(f1.argmax()) + 1
