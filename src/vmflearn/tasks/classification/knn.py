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

METRICS = ("wl", "cosine", "l2")
MOST_QUERIES = 2000


def neighbor_classes(
    train: VonMisesFisher, classes: Indices, test: VonMisesFisher, count: int, **metric: Any
) -> Indices:
    """The classes of each test document's neighbours, nearest first. A small training set gives fewer than `count`."""
    return classes[nearest_neighbors(test, train, min(count, len(train)), **metric)]


def vote(neighbors: Indices) -> Indices:
    """From the classes of the neighbours, of shape (documents, k), the predictions for each k: (k, documents)."""
    return np.array([majority(neighbors[:, : k + 1], neighbors.max() + 1) for k in range(neighbors.shape[1])])


def predict(train: VonMisesFisher, classes: Indices, test: VonMisesFisher, count: int, **metric: Any) -> Indices:
    """The predictions for each k up to `count`, of shape (k, len(test))."""
    return vote(neighbor_classes(train, classes, test, count, **metric))


def score_each_k(predictions: Indices, truth: Indices) -> pd.DataFrame:
    rows = ({"k": k, **weighted_scores(truth, each), "predicted": each} for k, each in enumerate(predictions, 1))
    return pd.DataFrame(rows)


def choose_k(fits: VonMisesFisher, classes: Indices, groups: Indices, most: int, metric: str, **options: Any) -> int:
    """The smallest k with the best leave-one-out F1. A document's copies are left out with it."""
    count = min(most, len(fits) - np.bincount(groups).max())
    if count < 2:
        return 1
    queries, neighbors = np.arange(0, len(fits), len(fits) // MOST_QUERIES + 1), []
    for block in row_blocks(len(queries), len(fits), BLOCK_CELLS):
        rows = queries[block]
        keys = compare(fits[rows], fits, metric, **options).ranking()
        neighbors.append(smallest(np.where(groups[rows, None] == groups, np.inf, keys), count))
    return int(score_each_k(vote(classes[np.vstack(neighbors)]), classes[queries])["f1"].argmax()) + 1
