"""Choices that a classifier makes from its training documents alone."""

from typing import Any

import numpy as np
from scipy.special import log_softmax
from sklearn.linear_model import LogisticRegression

from vmflearn._distances import compare
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._ranking import BLOCK_CELLS, smallest
from vmflearn.tasks.classification.neighbors import score_votes

METRICS = ("wl", "cosine", "l2")
MOST_QUERIES = 2000
STRENGTHS = (1, 10, 100)  # scikit-learn's C; unit vectors are short, so the usual 1 often underfits


def choose_k(fits: VonMisesFisher, classes: Indices, groups: Indices, most: int, metric: str, **options: Any) -> int:
    """The k with the best F1 when each document is labelled by the others, its copies aside. Ties go to the least."""
    count = min(most, len(fits) - np.bincount(groups).max())
    if count < 2:
        return 1
    queries, neighbors = np.arange(0, len(fits), len(fits) // MOST_QUERIES + 1), []
    for block in row_blocks(len(queries), len(fits), BLOCK_CELLS):
        rows = queries[block]
        keys = compare(fits[rows], fits, metric, **options).ranking()
        neighbors.append(smallest(np.where(groups[rows, None] == groups, np.inf, keys), count))
    return int(score_votes(np.vstack(neighbors), classes, classes[queries])["f1"].argmax()) + 1


def fit_logistic(X: Floats, classes: Indices, groups: Indices, n_classes: int) -> Floats:
    """Weights of shape (d + 1, n_classes), the last row being the intercepts. A quarter of the texts chooses C."""
    held = np.unique(groups, return_inverse=True)[1] % 4 == 3
    judged = held & np.isin(classes, classes[~held])

    def likelihood(strength: float) -> float:
        logs = log_probabilities(_weights(X[~held], classes[~held], n_classes, strength), X[judged])
        return float(np.take_along_axis(logs, classes[judged, None], axis=1).sum())

    return _weights(X, classes, n_classes, max(STRENGTHS, key=likelihood))


def log_probabilities(weights: Floats, X: Floats) -> Floats:
    return log_softmax(X @ weights[:-1] + weights[-1], axis=1)


def _weights(X: Floats, classes: Indices, n_classes: int, strength: float) -> Floats:
    weights, seen = np.zeros((X.shape[1] + 1, n_classes)), np.unique(classes)
    weights[-1] = np.where(np.isin(np.arange(n_classes), seen), 0, -np.inf)
    if len(seen) > 1:
        model = LogisticRegression(C=strength, max_iter=1000).fit(X, classes)
        # Of two classes, scikit-learn gives weights only to the second.
        weights[:, seen[-len(model.coef_) :]] = np.vstack([model.coef_.T, model.intercept_])
    return weights
