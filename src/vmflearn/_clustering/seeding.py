"""Greedy k-means++ (Arthur and Vassilvitskii 2007): each next mean is the best of a few distant rows."""

from collections.abc import Iterator

import numpy as np

from vmflearn._clustering.inputs import TooFewRows
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import directions, row_blocks
from vmflearn._numerics.validation import Floats

LEAST_CORESET, CORESET_PER_MEAN = 4000, 20
STARTS_CELLS = 2**22  # Starts are iterated together if their means hold at most this many numbers.
SAME_DIRECTION = 16 * np.finfo(np.float64).eps


def seed_groups(rows: UnitRows, size: int, starts: int, rng: np.random.Generator) -> Iterator[Floats]:
    """The initial means of all starts, in groups. Fitting a group takes about eight times the memory of its means."""
    for part in row_blocks(starts, size * rows.dim, STARTS_CELLS):
        yield seed_means(rows, size, len(range(starts)[part]), rng)


def seed_means(rows: UnitRows, size: int, starts: int, rng: np.random.Generator) -> Floats:
    """The initial means, of shape (starts, size, d)."""
    means = _k_means_plus_plus(_coreset(rows, max(LEAST_CORESET, CORESET_PER_MEAN * size), rng), size, starts, rng)
    if means.shape[1] == size:
        return means
    # The coreset may have missed rare directions. One start at a time bounds the memory.
    found = []
    for _ in range(starts):
        found.append(_k_means_plus_plus(rows, size, 1, rng)[0])
        if len(found[-1]) < size:
            raise TooFewRows(f"X has only {len(found[-1])} distinct directions, too few for {size} clusters.")
    return np.array(found)


def _coreset(rows: UnitRows, n_rows: int, rng: np.random.Generator) -> UnitRows:
    """A weighted sample of about `n_rows` rows, in which outlying ones are more likely (Bachem et al. 2018)."""
    if len(rows) <= n_rows:
        return rows
    importance = rows.shares * (rows.nearest(directions(rows.average[None])[0])[1] + SAME_DIRECTION)
    probabilities = np.minimum(n_rows * (rows.shares + importance / importance.sum()) / 2, 1)
    index = np.flatnonzero(rng.random(len(rows)) < probabilities)
    coreset = rows.take(index)
    coreset.shares /= probabilities[index]
    return coreset


def _k_means_plus_plus(rows: UnitRows, size: int, starts: int, rng: np.random.Generator) -> Floats:
    """Returns fewer means than `size` if the rows have fewer distinct directions."""
    trials, every = 2 + int(np.log(size)), np.arange(starts)
    chosen: list[Floats] = []
    distances = np.full((starts, len(rows)), 2.0)
    while len(chosen) < size and (importance := distances * rows.shares).any(axis=1).all():
        picks = np.array([rng.choice(len(rows), trials if chosen else 1, p=row / row.sum()) for row in importance])
        candidates = rows.in_float64(picks.ravel())
        remaining = np.minimum(1 - rows.cosines(candidates).reshape(*picks.shape, -1), distances[:, None])
        best = (remaining @ rows.shares).argmin(axis=1)
        distances = np.where(remaining[every, best] > SAME_DIRECTION, remaining[every, best], 0)
        chosen.append(candidates.reshape(*picks.shape, -1)[every, best])
    return np.stack(chosen, axis=1) if chosen else np.empty((starts, 0, rows.dim))
