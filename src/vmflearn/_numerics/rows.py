"""Data of any size as unit rows, a block at a time."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import (
    Floats,
    Indices,
    Rows,
    as_matrix,
    check_not_empty,
    check_weights,
    dense,
    scale_rows,
)

BLOCK_CELLS = 2**20
BLOCK_ROWS = 4096  # A block is summed in its own precision, and a longer sum would lose digits.
KEPT_BYTES = 2**27  # Larger data is scaled again on each pass, so that a memory-mapped file is never copied.
LARGE = 500_000  # With fewer numbers than this, a pass costs too little to be worth a shortcut.
WIDE = 16  # With fewer columns, most rows are close to a mean, and products cost little.
CLOSE = 0.99  # Above this, a float32 cosine has too few digits left to give a distance.

Part = slice | Indices


class UnitRows:
    """The rows of `X` at length 1, and their `shares` of the weight. A row without weight may be all zeros.

    With `zeros_allowed`, any row may.

    Arithmetic is in float64. With `rough`, that on large, wide data is in float32, except for rows close to a mean.
    """

    def __init__(
        self,
        X: Rows,
        sample_weight: ArrayLike | None = None,
        *,
        dim: int | None = None,
        rough: bool = False,
        zeros_allowed: bool = False,
    ) -> None:
        self._X = as_matrix(X, "X", dim)
        self._kept: Rows | None = None
        self._zeros_allowed = zeros_allowed
        self.dim: int = self._X.shape[1]
        empty = not len(self) and sample_weight is None
        self.shares = np.empty(0) if empty else check_weights(sample_weight, len(self), "sample_weight")
        self.large = self._X.size >= LARGE
        self.dtype = np.dtype("f4" if rough and self.large and self.dim >= WIDE and not sparse.issparse(X) else "f8")

    def __len__(self) -> int:
        return self._X.shape[0]

    def __getitem__(self, part: Part) -> Rows:
        if self._kept is not None:
            return self._kept[part]
        # Wider input may hold numbers that float32 cannot.
        X, numbers = self._X[part], range(len(self))[part] if isinstance(part, slice) else part
        optional = self._zeros_allowed or self.shares[part] == 0
        scaled = scale_rows(X, np.promote_types(X.dtype, self.dtype), "X", numbers, optional)
        return scaled.astype(self.dtype, copy=False)

    def keep(self) -> Self:
        """Scale the rows once for many passes, if there is room."""
        if self._X.size * self.dtype.itemsize <= KEPT_BYTES:
            self._kept = self[:] if sparse.issparse(self._X) else self.gather(np.asarray)
        return self

    def take(self, index: Indices) -> "UnitRows":
        """Some of the rows, with their shares of the whole."""
        some = UnitRows(self[index])
        some.shares, some.dtype, some._kept = self.shares[index], self.dtype, some._X
        return some

    @property
    def room(self) -> int:
        """How many rows to `take` at most."""
        return max(1, KEPT_BYTES * len(self) // (2 * self.dtype.itemsize * max(1, self._X.size)))

    @cached_property
    def average(self) -> Floats:
        check_not_empty(len(self))
        return sum((self.shares[part] @ self[part] for part in self.parts()), np.zeros(self.dim))

    def parts(self, columns: int = 1) -> Iterator[slice]:
        """Blocks that are small beside the data, also with `columns` results for each row."""
        width = max(columns, self._X.size // max(1, len(self)), BLOCK_CELLS // BLOCK_ROWS)
        return row_blocks(len(self), width, BLOCK_CELLS)

    def gather(self, function: Callable[[Rows], NDArray[Any]], columns: int = 1) -> NDArray[Any]:
        """`function` of all rows, computed in blocks. It may hold `columns` numbers for each row meanwhile."""
        parts = self.parts(columns)
        first = function(self[next(parts, slice(0))])
        result = np.empty((len(self), *first.shape[1:]), first.dtype)
        result[: len(first)] = first
        for part in parts:
            result[part] = function(self[part])
        return result

    def against(self, means: Floats) -> Iterator[tuple[Part, Rows, Floats, NDArray[Any]]]:
        """For each block: its place, rows and shares, and cosines of shape (len(means), rows).

        Where float32 is not enough, a row has no share in its block, and comes again afterwards in float64.
        """
        rounded = np.ascontiguousarray(means.T, self.dtype)
        for part in self.parts(len(means)):
            X, shares = self[part], self.shares[part]
            # For a few means, BLAS is faster this way round.
            cosines = np.ascontiguousarray((X @ rounded).T)
            if self.dtype == np.float64 or not (close := cosines.max(axis=0) > CLOSE).any():
                yield part, X, shares, cosines
                continue
            yield part, X, np.where(close, 0, shares), cosines
            X = scale_rows(X[close], np.float64)
            yield part.start + np.flatnonzero(close), X, shares[close], means @ X.T

    def cosines(self, means: Floats) -> Floats:
        """Of shape (len(means), n)."""
        result = np.empty((len(means), len(self)))
        for part, _, _, cosines in self.against(means):
            result[:, part] = cosines
        return result

    def nearest(self, means: Floats) -> tuple[Indices, Floats]:
        """Each row's nearest mean, and 1 − cos to it."""
        labels, gaps = np.empty(len(self), np.intp), np.empty(len(self))
        for part, _, _, cosines in self.against(means):
            labels[part], gaps[part] = cosines.argmax(axis=0), 1 - cosines.max(axis=0)
        return labels, np.maximum(gaps, 0)

    def exact(self, index: Indices) -> Floats:
        """A few rows, dense and in float64."""
        return scale_rows(dense(self[index]), np.float64, optional=True)

    def blank(self) -> NDArray[np.bool_]:
        """Which rows are all zeros."""
        blank = np.empty(len(self), bool)
        for part in self.parts():
            blank[part] = (self._X[part] != 0).sum(axis=1) == 0
        return blank
