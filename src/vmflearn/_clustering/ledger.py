"""Passes of k-means that add up only the rows that change cluster. After the first few passes, hardly any do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vmflearn._clustering.sweep import Fits, Totals, claims_of
from vmflearn._numerics.rows import BLOCK_CELLS, UnitRows
from vmflearn._numerics.sphere import row_blocks


class Ledger:
    """For each start, every row's cluster and every cluster's sum. Before the first pass, rows are in an extra one."""

    def __init__(self, rows: UnitRows, starts: int, size: int) -> None:
        self._rows, self._size = rows, size
        self._labels = np.full((starts, len(rows)), size, np.min_scalar_type(size))
        self._sums = np.zeros((starts, size + 1, rows.dim))

    @staticmethod
    def suits(rows: UnitRows) -> bool:
        """A row that leaves a sum leaves a rounding error behind. It is nothing beside float32's, at equal weights."""
        return rows.dtype == np.float32 and rows.shares.min() == rows.shares.max()

    def sweep(self, fits: Fits, starts: list[int]) -> Totals:
        """As the hard `sweep`, for the starts with these numbers."""
        rows, old = self._rows, self._labels[starts]
        new, scores = np.empty_like(old), np.zeros(len(starts))
        for part, _, shares, cosines in rows.against(fits.means.reshape(-1, rows.dim)):
            claims, level = claims_of(cosines, fits)
            new[:, part] = claims.argmax(axis=1)
            scores += (level + claims.max(axis=1)) @ shares

        sums, moved = self._sums[starts], np.flatnonzero((new != old).any(axis=0))
        for block in row_blocks(len(moved), rows.dim, BLOCK_CELLS):
            some = moved[block]
            sums += (self._moves(old[:, some], new[:, some]) @ rows[some]).reshape(sums.shape)
        self._labels[starts], self._sums[starts] = new, sums
        counts = np.array([np.bincount(labels, minlength=self._size) for labels in new])
        return Totals(counts / len(rows), np.where(counts[..., None], sums[:, :-1], 0) / len(rows), scores)

    def _moves(self, old: NDArray[Any], new: NDArray[Any]) -> sparse.sparray:
        """Of shape (starts · (K + 1), rows): −1 where a row leaves, and 1 where it arrives."""
        (start, row), clusters = np.nonzero(old != new), self._size + 1
        places = np.concatenate([start * clusters + labels[start, row] for labels in (old, new)])
        signs = np.repeat([-1.0, 1.0], len(row))
        return sparse.csc_array((signs, (places, np.tile(row, 2))), (len(new) * clusters, new.shape[1]))
