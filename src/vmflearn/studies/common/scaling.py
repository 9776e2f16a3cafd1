"""Multidimensional scaling to the plane."""

import numpy as np
from sklearn.manifold import ClassicalMDS, smacof

from vmflearn._numerics.validation import Floats


def classical_mds(distances: Floats) -> Floats:
    """Torgerson's method, which the paper cites."""
    # For points on a line, the second eigenvalue may be rounded to below 0, and its square root is then NaN.
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(ClassicalMDS(2, metric="precomputed").fit_transform(distances))


def stress_mds(distances: Floats, classical: Floats, seed: int) -> Floats:
    """The better of two runs of SMACOF: from the classical solution, and from a random start."""
    starts = [classical, np.random.default_rng(seed).normal(size=(len(distances), 2))]
    runs = [smacof(distances, init=start, n_init=1, eps=1e-6, normalized_stress=False) for start in starts]
    points, _stress = min(runs, key=lambda run: run[1])
    return points
