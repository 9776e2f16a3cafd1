"""One pass over the rows: the E-step, and the sums that the M-step needs.

All starts advance together, in arrays of shape (starts, K, ...), because one wide matrix product is faster than a
narrow one per start. Memberships exist only for a block of rows at a time.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vmflearn._numerics.rows import WIDE, UnitRows
from vmflearn._numerics.validation import Floats, Indices, Rows, dense

# A membership below e to this power changes no sum, and a much smaller one would be subnormal, which is slow.
LOG_FLOOR = -40.0
LARGEST_SLOPE = 1e30  # float32 must hold it.
SPARSE_SHARE = 0.12  # With a larger share of memberships that count, a dense product is faster.


class Fits(NamedTuple):
    """A row's claim to a component is κ(μ·x − 1) + offset."""

    means: Floats
    concentrations: Floats
    offsets: Floats


class Totals(NamedTuple):
    """Over the rows, weighted by their shares: the memberships, the members' vectors, and the log-likelihood."""

    masses: Floats
    sums: Floats
    scores: Floats


Starts = TypeVar("Starts", Fits, Totals)


def by_cosine(means: Floats) -> Fits:
    """The fits of k-means, where the nearest mean has the best claim."""
    return Fits(means, np.ones(means.shape[:2]), np.zeros(means.shape[:2]))


def select(arrays: Starts, start: int) -> Starts:
    return type(arrays)(*(array[start : start + 1].copy() for array in arrays))


def join(starts: list[Totals]) -> Totals:
    return Totals(*map(np.concatenate, zip(*starts, strict=True)))


def sweep(rows: UnitRows, fits: Fits, hard: bool) -> Totals:
    starts, size, dim = fits.means.shape
    masses, sums, scores = np.zeros(starts * size), np.zeros((starts * size, dim)), np.zeros(starts)
    for _, X, shares, cosines in rows.against(fits.means.reshape(-1, dim)):
        claims, level = claims_of(cosines, fits)
        # Shares of a million rows, times the floor, would be subnormal in float32.
        unit = shares.max() or 1
        memberships, gains = (
            _wholly(claims, shares / unit) if hard else _in_proportion(claims, shares / unit, dim >= WIDE)
        )
        masses += unit * (memberships @ np.ones(len(shares)))
        sums += unit * dense(memberships @ X)
        scores += (level + gains) @ shares
    return Totals(masses.reshape(starts, size), sums.reshape(fits.means.shape), scores)


def assign(rows: UnitRows, fit: Fits) -> Indices:
    """The component with the best claim to each row, for one start."""
    labels = np.empty(len(rows), np.intp)
    for part, _, _, cosines in rows.against(fit.means[0]):
        labels[part] = claims_of(cosines, fit)[0][0].argmax(axis=0)
    return labels


def claims_of(cosines: NDArray[Any], fits: Fits) -> tuple[NDArray[Any], Floats]:
    """Of shape (starts, K, rows), less a level for each start, which spares the digits of float32."""
    level = fits.offsets.mean(axis=1, keepdims=True)
    claims = cosines.reshape(*fits.offsets.shape, -1)
    claims -= 1
    claims *= np.minimum(fits.concentrations, LARGEST_SLOPE).astype(claims.dtype)[..., None]
    claims += (fits.offsets - level).astype(claims.dtype)[..., None]
    return claims, level


def _wholly(claims: NDArray[Any], weights: Floats) -> tuple[Rows, NDArray[Any]]:
    best = claims.max(axis=1)
    won = claims == best[:, None]
    if np.count_nonzero(won) > best.size:
        won = claims.argmax(axis=1)[:, None] == np.arange(claims.shape[1])[:, None]
    return _only(won, np.broadcast_to(weights.astype(claims.dtype), claims.shape)), best


def _in_proportion(claims: NDArray[Any], weights: Floats, may_be_sparse: bool) -> tuple[Rows, NDArray[Any]]:
    best = claims.max(axis=1)
    claims -= best[:, None]
    counted = claims > np.log(np.finfo(claims.dtype).eps)
    memberships = np.exp(np.maximum(claims, LOG_FLOOR, out=claims), out=claims)
    totals = memberships.sum(axis=1)
    memberships *= (weights / totals).astype(claims.dtype)[:, None]
    if may_be_sparse and np.count_nonzero(counted) < SPARSE_SHARE * counted.size:
        return _only(counted, memberships), best + np.log(totals)
    return memberships.reshape(-1, len(weights)), best + np.log(totals)


def _only(wanted: NDArray[np.bool_], memberships: NDArray[Any]) -> Rows:
    """From (starts, K, rows) to a sparse (starts · K, rows)."""
    starts, size, count = wanted.shape
    places = np.flatnonzero(wanted)
    firsts = np.searchsorted(places, count * np.arange(starts * size + 1))
    return sparse.csr_array((memberships.flat[places], places % count, firsts), (starts * size, count))
