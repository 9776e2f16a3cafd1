"""Multidimensional scaling to the plane."""

import numpy as np
from scipy.linalg import eigh
from scipy.spatial.distance import pdist, squareform
from sklearn.utils.extmath import svd_flip

from vmflearn._numerics.validation import Floats

ITERATIONS, TOLERANCE = 300, 1e-6


def classical_mds(distances: Floats) -> Floats:
    """Torgerson's method, which the paper cites. scikit-learn's takes four times as long, to find every eigenvector."""
    products = -0.5 * np.square(distances, dtype=np.float64)
    products -= products.mean(axis=0)
    products -= products.mean(axis=1, keepdims=True)
    values, vectors = eigh(products, subset_by_index=(len(products) - 2, len(products) - 1))
    if len(values) < 2:  # LAPACK may find none among many that are equal.
        values, vectors = eigh(products)
    return svd_flip(vectors[:, :-3:-1], None)[0] * np.sqrt(np.maximum(values[:-3:-1], 0))


def stress_mds(distances: Floats, classical: Floats, seed: int) -> Floats:
    """The least stress from the classical solution and from a random start."""
    starts = [classical, np.random.default_rng(seed).normal(size=(len(distances), 2))]
    runs = [_smacof(squareform(distances, checks=False), start) for start in starts]
    return min(runs, key=lambda run: run[1])[0]


def _smacof(targets: Floats, points: Floats) -> tuple[Floats, float]:
    """De Leeuw's iteration, with scikit-learn's stopping rule. Taking each pair once makes it several times as fast."""
    found, stress, ones = pdist(points), np.inf, np.ones((len(points), 1))
    for _ in range(ITERATIONS):
        pulls = squareform(targets / (found if found.min() > 0 else np.where(found > 0, found, np.inf)))
        points = (pulls @ ones * points - pulls @ points) / len(points)
        pdist(points, out=found)
        errors = found - targets
        previous, stress = stress, errors @ errors
        if previous - stress < TOLERANCE * (found @ found):
            break
    return points, stress
