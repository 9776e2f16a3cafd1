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
    n_rows = len(X)
    codes = np.array([np.unique(labels, return_inverse=True)[1] for labels in labelings])
    n_clusters = codes.max(axis=1) + 1
    first_cluster = np.cumsum(n_clusters) - n_clusters
    clusters = codes + first_cluster[:, None]  # Every cluster of every labeling has a number of its own.
    sizes = np.bincount(clusters.ravel())
    members = (clusters.ravel(), np.tile(np.arange(n_rows), len(clusters)))
    membership = sparse.csr_array((np.ones(clusters.size, X.dtype), members))  # of shape (clusters, rows)

    X = X - X.mean(axis=0)  # Short vectors lose fewer digits in ‖x‖² + ‖y‖² − 2x·y.
    squares = np.vecdot(X, X)
    totals = np.zeros(len(codes))
    for block in row_blocks(n_rows, n_rows, BLOCK_CELLS):
        # For each cluster and each row of the block, the sum of that row's distances to the cluster's members.
        sums = membership @ _distances(X, squares, block)
        own = clusters[:, block]
        columns = np.arange(sums.shape[1])

        within = sums[own, columns] / np.maximum(sizes[own] - 1, 1)
        sums[own, columns] = np.inf
        between = np.minimum.reduceat(sums / sizes[:, None], first_cluster)
        with np.errstate(invalid="ignore"):
            values = np.nan_to_num((between - within) / np.maximum(between, within))
        totals += np.where(sizes[own] > 1, values, 0).sum(axis=1)
    return np.where(n_clusters > 1, totals / n_rows, np.nan)


def _distances(X: NDArray[Any], squares: NDArray[Any], block: slice) -> NDArray[Any]:
    """From every row to each row of the block."""
    distances = X @ (-2 * X[block].T)
    distances += squares[:, None]
    distances += squares[block]
    np.fill_diagonal(distances[block], 0)
    np.maximum(distances, 0, out=distances)
    return np.sqrt(distances, out=distances)
