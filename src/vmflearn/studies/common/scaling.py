"""Multidimensional scaling to the plane."""

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.manifold import ClassicalMDS

from vmflearn._numerics.validation import Floats

ITERATIONS, TOLERANCE = 300, 1e-6


def classical_mds(distances: Floats) -> Floats:
    """Torgerson's method, which the paper cites."""
    return ClassicalMDS(2, metric="precomputed").fit_transform(distances)


def stress_mds(distances: Floats, classical: Floats, seed: int) -> Floats:
    """The least stress from the classical solution and from a random start."""
    starts = [classical, np.random.default_rng(seed).normal(size=(len(distances), 2))]
    runs = [_smacof(squareform(distances, checks=False), start) for start in starts]
    return min(runs, key=lambda run: run[1])[0]


def _smacof(targets: Floats, points: Floats) -> tuple[Floats, float]:
    """De Leeuw's iteration, with scikit-learn's stopping rule. Taking each pair once makes it several times as fast."""
    found, stress = pdist(points), np.inf
    for _ in range(ITERATIONS):
        pulls = squareform(targets / np.where(found > 0, found, np.inf))
        points = (pulls.sum(axis=1, keepdims=True) * points - pulls @ points) / len(points)
        found = pdist(points)
        errors = found - targets
        previous, stress = stress, errors @ errors
        if previous - stress < TOLERANCE * (found @ found):
            break
    return points, stress
