"""An E-step for k-means that updates each cluster's sum only by the rows that change cluster.

After the first few iterations hardly any rows do, so this is faster than adding up all rows again.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vmflearn._clustering.e_step import Parameters, SufficientStatistics, shifted_log_joint
from vmflearn._numerics.rows import BLOCK_CELLS, UnitRows
from vmflearn._numerics.sphere import row_blocks


class IncrementalSums:
    """For each start, every row's cluster and every cluster's sum. All rows begin in an extra cluster, number K."""

    def __init__(self, rows: UnitRows, starts: int, size: int) -> None:
        self._rows, self._size = rows, size
        self._labels = np.full((starts, len(rows)), size, np.min_scalar_type(size))
        self._sums = np.zeros((starts, size + 1, rows.dim))

    @staticmethod
    def is_accurate_for(rows: UnitRows) -> bool:
        """Subtracting a row leaves a float64 rounding error. That is negligible for float32 rows of equal weight."""
        return rows.dtype == np.float32 and rows.shares.min() == rows.shares.max()

    def e_step(self, parameters: Parameters, starts: list[int]) -> SufficientStatistics:
        """The same as the function `e_step` with hard assignments. `starts` says whose parameters these are."""
        rows, old = self._rows, self._labels[starts]
        new, scores = np.empty_like(old), np.zeros(len(starts))
        for part, _, shares, cosines in rows.cosine_blocks(parameters.means.reshape(-1, rows.dim)):
            log_joint, shift = shifted_log_joint(cosines, parameters)
            new[:, part] = log_joint.argmax(axis=1)
            scores += (shift + log_joint.max(axis=1)) @ shares

        sums, moved = self._sums[starts], np.flatnonzero((new != old).any(axis=0))
        for block in row_blocks(len(moved), rows.dim, BLOCK_CELLS):
            some = moved[block]
            sums += (self._moves(old[:, some], new[:, some]) @ rows[some]).reshape(sums.shape)
        self._labels[starts], self._sums[starts] = new, sums
        counts = np.array([np.bincount(labels, minlength=self._size) for labels in new])
        averages = np.where(counts[..., None], sums[:, :-1], 0) / len(rows)
        return SufficientStatistics(counts / len(rows), averages, scores)

    def _moves(self, old: NDArray[Any], new: NDArray[Any]) -> sparse.sparray:
        """Of shape (starts · (K + 1), rows), with −1 for the cluster that a row leaves and 1 for its new one."""
        (start, row), clusters = np.nonzero(old != new), self._size + 1
        positions = np.concatenate([start * clusters + labels[start, row] for labels in (old, new)])
        signs = np.repeat([-1.0, 1.0], len(row))
        return sparse.csc_array((signs, (positions, np.tile(row, 2))), (len(new) * clusters, new.shape[1]))
