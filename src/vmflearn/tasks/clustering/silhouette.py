"""Silhouettes of many labelings from one pass over the distances."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Floats, Indices

BLOCK_CELLS = 4 * 10**6


def silhouettes(X: NDArray[Any], labelings: Indices) -> Floats:
    """The mean Euclidean silhouette of each row of `labelings`; NaN for one with a single cluster."""
    rows = len(X)
    codes = np.array([np.unique(labels, return_inverse=True)[1] for labels in labelings])
    first = np.append(0, np.cumsum(codes.max(axis=1) + 1))
    clusters = codes + first[:-1, None]  # Every cluster of every labeling has a number of its own.
    sizes = np.bincount(clusters.ravel())
    members = (clusters.ravel(), np.tile(np.arange(rows), len(clusters)))
    membership = sparse.csr_array((np.ones(clusters.size, X.dtype), members))  # of shape (clusters, rows)

    X = X - X.mean(axis=0)  # Short vectors lose fewer digits in ‖x‖² + ‖y‖² − 2x·y.
    squares, totals = np.vecdot(X, X), np.zeros(len(codes))
    for block in row_blocks(rows, rows, BLOCK_CELLS):
        distances = X @ (-2 * X[block].T)
        distances += squares[:, None]
        distances += squares[block]
        np.fill_diagonal(distances[block], 0)
        np.sqrt(np.maximum(distances, 0, out=distances), out=distances)
        sums = membership @ distances
        own, columns = clusters[:, block], np.arange(sums.shape[1])
        within = sums[own, columns] / np.maximum(sizes[own] - 1, 1)
        sums[own, columns] = np.inf
        between = np.minimum.reduceat(sums / sizes[:, None], first[:-1])
        with np.errstate(invalid="ignore"):
            values = np.nan_to_num((between - within) / np.maximum(between, within))
        totals += np.where(sizes[own] > 1, values, 0).sum(axis=1)
    return np.where(np.diff(first) > 1, totals / rows, np.nan)
