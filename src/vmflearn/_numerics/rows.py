"""Data of any size as unit rows, a block at a time."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple, Self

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

BLOCK_CELLS = 2**20  # A block of rows, or of their results, holds about this many numbers.
BLOCK_ROWS = 4096  # A block is summed in its own precision, and a longer sum would lose digits.
CACHED_BYTES = 2**27  # Larger data is scaled again on each pass, so that a memory-mapped file is never copied.
LARGE = 500_000  # With fewer numbers than this, a pass costs too little to be worth a shortcut.
HIGH_DIMENSION = 16  # With fewer columns, float32 and sparse products save nothing.
LEAST_MEANS_ON_THE_LEFT = 128  # With fewer means, a product is faster with the rows on the left.
CLOSE_COSINE = 0.99  # Above this, a float32 cosine has too few digits left to give a distance.

Part = slice | Indices


class CosineBlock(NamedTuple):
    """Some of the rows, and their cosines with some means."""

    part: Part  # the positions of the rows
    X: Rows
    shares: Floats
    cosines: NDArray[Any]  # (means, rows)


class UnitRows:
    """The rows of `X`, scaled to length 1 as they are read. `shares` are their weights, scaled to sum to 1.

    A row of zeros is an error, unless it has no weight or `zeros_allowed` is set.

    Arithmetic is in float64. With `allow_float32`, it is in float32 for large, dense data of high dimension, except
    for rows that are close to a mean.
    """

    def __init__(
        self,
        X: Rows,
        sample_weight: ArrayLike | None = None,
        *,
        dim: int | None = None,
        allow_float32: bool = False,
        zeros_allowed: bool = False,
        name: str = "X",
    ) -> None:
        self._X = as_matrix(X, name, dim)
        self._name = name
        self._cached: Rows | None = None
        self._zeros_allowed = zeros_allowed
        self._last_cosines: _LastCosines | None = None
        self.dim: int = self._X.shape[1]
        is_empty = not len(self) and sample_weight is None
        self.shares = np.empty(0) if is_empty else check_weights(sample_weight, len(self), "sample_weight")

        self.is_large = self._X.size >= LARGE
        self.is_sparse = sparse.issparse(X)
        in_float32 = allow_float32 and self.is_large and self.dim >= HIGH_DIMENSION and not self.is_sparse
        self.dtype = np.dtype(np.float32 if in_float32 else np.float64)

    def __len__(self) -> int:
        return self._X.shape[0]

    def __getitem__(self, part: Part) -> Rows:
        if self._cached is not None:
            return self._cached[part]

        X = self._X[part]
        row_numbers = range(len(self))[part] if isinstance(part, slice) else part
        may_be_zero = self._zeros_allowed or self.shares[part] == 0
        # float64 input is scaled before it is rounded, because float32 might not hold its numbers.
        scaled = scale_rows(X, np.promote_types(X.dtype, self.dtype), self._name, row_numbers, may_be_zero)
        return scaled.astype(self.dtype, copy=False)

    def cache(self) -> Self:
        """Scale all rows now, for many passes, unless that copy would be too large."""
        if self._X.size * self.dtype.itemsize <= CACHED_BYTES:
            self._cached = self[:] if self.is_sparse else self.gather(np.asarray)
        return self

    def keep_cosines(self) -> None:
        """From now on, multiply only the means that have moved since the last pass, if the rows are cached."""
        if self._cached is not None and self.is_large and not self.is_sparse:
            self._last_cosines = _LastCosines()

    def take(self, index: Indices) -> "UnitRows":
        """Some of the rows, with their shares of the whole."""
        if self._cached is not None or self.is_sparse:
            X = self[index]
        else:  # Picking rows and scaling them each make a copy, so both are done a block at a time.
            X = np.empty((len(index), self.dim), self.dtype)
            for part in row_blocks(len(index), self.dim, BLOCK_CELLS):
                X[part] = self[index[part]]

        subset = UnitRows(X)
        subset.shares = self.shares[index]
        subset.dtype = self.dtype
        subset._cached = subset._X  # They are scaled already.
        return subset

    @property
    def most_to_take(self) -> int:
        """How many rows `take` can copy within half of the memory allowed for the cache."""
        return max(1, CACHED_BYTES * len(self) // (2 * self.dtype.itemsize * max(1, self._X.size)))

    @cached_property
    def average(self) -> Floats:
        check_not_empty(len(self))
        return sum((self.shares[part] @ self[part] for part in self.parts()), np.zeros(self.dim))

    def parts(self, columns: int = 1) -> Iterator[slice]:
        """Slices of rows, each small enough to hold in memory together with `columns` results for each row."""
        stored_per_row = self._X.size // max(1, len(self))
        width = max(columns, stored_per_row, BLOCK_CELLS // BLOCK_ROWS)
        return row_blocks(len(self), width, BLOCK_CELLS)

    def gather(self, function: Callable[[Rows], NDArray[Any]], columns: int = 1) -> NDArray[Any]:
        """`function` of all rows, computed in blocks. `columns` is how many numbers it needs for each row."""
        parts = self.parts(columns)
        first = function(self[next(parts, slice(0))])  # The first block shows the shape and type of the result.
        result = np.empty((len(self), *first.shape[1:]), first.dtype)
        result[: len(first)] = first
        for part in parts:
            result[part] = function(self[part])
        return result

    def cosine_blocks(self, means: Floats) -> Iterator[CosineBlock]:
        """The cosines between the means and the rows, a block of rows at a time.

        A row whose cosine float32 cannot resolve gets a share of 0 there, and follows in an extra block in float64.
        """
        rounded_means = np.asfortranarray(means, self.dtype)
        all_cosines = None
        # With no more means than columns, their cosines take no more memory than the cached rows do.
        if self._last_cosines is not None and len(means) <= self.dim:
            all_cosines = self._last_cosines.update(self, rounded_means)

        for part in self.parts(len(means)):
            X = self[part]
            shares = self.shares[part]
            cosines = _product(rounded_means, X) if all_cosines is None else all_cosines[:, part].copy()
            if self.dtype == np.float64:
                yield CosineBlock(part, X, shares, cosines)
                continue

            is_close = cosines.max(axis=0) > CLOSE_COSINE
            if is_close.any():
                yield CosineBlock(part, X, np.where(is_close, 0, shares), cosines)
                X = scale_rows(X[is_close], np.float64)
                yield CosineBlock(part.start + np.flatnonzero(is_close), X, shares[is_close], means @ X.T)
            else:
                yield CosineBlock(part, X, shares, cosines)

    def cosines(self, means: Floats) -> Floats:
        """The cosine between each mean and each row, of shape (len(means), n)."""
        result = np.empty((len(means), len(self)))
        for part, _, _, cosines in self.cosine_blocks(means):
            result[:, part] = cosines
        return result

    def nearest(self, means: Floats) -> tuple[Indices, Floats]:
        """Each row's nearest mean, and 1 − cos to it."""
        labels = np.empty(len(self), np.intp)
        distances = np.empty(len(self))
        for part, _, _, cosines in self.cosine_blocks(means):
            labels[part] = cosines.argmax(axis=0)
            distances[part] = 1 - cosines.max(axis=0)
        return labels, np.maximum(distances, 0)

    def in_float64(self, index: Indices) -> Floats:
        """A few rows, as a dense array."""
        return scale_rows(dense(self[index]), np.float64, may_be_zero=True)

    def zero_rows(self) -> NDArray[np.bool_]:
        """A mask of the rows that are all zeros."""
        is_zero = np.empty(len(self), bool)
        for part in self.parts():
            is_zero[part] = (self._X[part] != 0).sum(axis=1) == 0
        return is_zero


def _product(means: NDArray[Any], X: Rows) -> NDArray[Any]:
    """Of shape (len(means), rows)."""
    if len(means) >= LEAST_MEANS_ON_THE_LEFT and not sparse.issparse(X):
        return means @ X.T
    return np.ascontiguousarray((X @ means.T).T)


class _LastCosines:
    """The cosines of the last pass. Late in a fit by k-means, most centres keep their rows and so stay in place."""

    def __init__(self) -> None:
        self._means = np.empty(0)
        self._cosines = np.empty(0)

    def update(self, rows: UnitRows, means: NDArray[Any]) -> NDArray[Any]:
        """The cosines of these means, of shape (len(means), n)."""
        if means.shape != self._means.shape:
            self._means = np.full_like(means, np.nan)  # NaN equals nothing, so every mean counts as moved.
            self._cosines = np.empty((len(means), len(rows)), means.dtype)

        moved = np.flatnonzero((means != self._means).any(axis=1))
        moved_means = means[moved]
        self._means = means.copy()
        for part in rows.parts():
            self._cosines[moved, part] = moved_means @ rows[part].T
        return self._cosines
