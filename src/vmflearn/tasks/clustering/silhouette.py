"""Silhouettes of many labelings from one pass over the distances."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Floats, Indices

BLOCK_CELLS = 4 * 10**6
TOGETHER = 15  # labelings


def silhouettes(X: NDArray[Any], labelings: Indices) -> Floats:
    """The mean Euclidean silhouette of each row of `labelings`; NaN for one with a single cluster."""
    rows = len(X)
    codes = np.array([np.unique(labels, return_inverse=True)[1] for labels in labelings])
    first = np.append(0, np.cumsum(codes.max(axis=1) + 1))
    clusters = codes + first[:-1, None]  # Every cluster of every labeling has a number of its own.
    sizes = np.bincount(clusters.ravel())
    groups = [_memberships(clusters[at : at + TOGETHER], X.dtype) for at in range(0, len(clusters), TOGETHER)]

    X = X - X.mean(axis=0)  # Short vectors lose fewer digits in ‖x‖² + ‖y‖² − 2x·y.
    squares, totals = np.vecdot(X, X), np.zeros(len(codes))
    for block in row_blocks(rows, rows, BLOCK_CELLS):
        distances = X @ (-2 * X[block].T)
        distances += squares[:, None]
        distances += squares[block]
        np.fill_diagonal(distances[block], 0)
        np.sqrt(np.maximum(distances, 0, out=distances), out=distances)
        sums = np.vstack([of_cells @ (of_rows @ distances) for of_rows, of_cells in groups])
        own, columns = clusters[:, block], np.arange(sums.shape[1])
        within = sums[own, columns] / np.maximum(sizes[own] - 1, 1)
        sums[own, columns] = np.inf
        between = np.minimum.reduceat(sums / sizes[:, None], first[:-1])
        with np.errstate(invalid="ignore"):
            values = np.nan_to_num((between - within) / np.maximum(between, within))
        totals += np.where(sizes[own] > 1, values, 0).sum(axis=1)
    return np.where(np.diff(first) > 1, totals / rows, np.nan)


def _memberships(clusters: Indices, dtype: np.dtype[Any]) -> tuple[sparse.sparray, sparse.sparray]:
    """Of rows in cells, and of cells in clusters. A cell's rows agree in these labelings, so they are summed once."""
    cells, cell_of_row = np.unique(clusters - clusters.min(), axis=1, return_inverse=True)

    def matrix(homes: Indices) -> sparse.sparray:
        firsts = np.arange(homes.shape[1] + 1) * len(homes)
        return sparse.csc_array((np.ones(homes.size, dtype), homes.T.ravel(), firsts)).tocsr()

    return matrix(cell_of_row.reshape(1, -1)), matrix(cells)
