"""Greedy k-means++ (Arthur and Vassilvitskii 2007): each next mean is the best of a few distant rows."""

from collections.abc import Iterator

import numpy as np

from vmflearn._clustering.inputs import TooFewRows
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import directions, row_blocks
from vmflearn._numerics.validation import Floats

LEAST_POOL, POOL_PER_MEAN = 4000, 20
CANDIDATE_CELLS = 2**22
STARTS_CELLS = 2**22  # Starts advance together only while their means hold at most this many numbers.
SAME_DIRECTION = 16 * np.finfo(np.float64).eps


def seed_groups(rows: UnitRows, size: int, starts: int, rng: np.random.Generator) -> Iterator[Floats]:
    """The means of all starts, in groups. A fit holds about eight copies of one group's at a time."""
    for part in row_blocks(starts, size * rows.dim, STARTS_CELLS):
        yield seed_means(rows, size, len(range(starts)[part]), rng)


def seed_means(rows: UnitRows, size: int, starts: int, rng: np.random.Generator) -> Floats:
    """Of shape (starts, size, d)."""
    means = _spread(_pool(rows, max(LEAST_POOL, POOL_PER_MEAN * size), rng), size, starts, rng)
    if means.shape[1] == size:
        return means
    # The pool may have missed rare directions. One start at a time bounds the memory.
    found = []
    for _ in range(starts):
        found.append(_spread(rows, size, 1, rng)[0])
        if len(found[-1]) < size:
            raise TooFewRows(f"X has only {len(found[-1])} distinct directions, too few for {size} clusters.")
    return np.array(found)


def _pool(rows: UnitRows, size: int, rng: np.random.Generator) -> UnitRows:
    """About `size` rows for all, with a bias to outlying ones that their shares undo (Bachem et al. 2018)."""
    if len(rows) <= size:
        return rows
    odds = rows.shares * (rows.nearest(directions(rows.average[None])[0])[1] + SAME_DIRECTION)
    chances = np.minimum(size * (rows.shares + odds / odds.sum()) / 2, 1)
    index = np.flatnonzero(rng.random(len(rows)) < chances)
    pool = rows.take(index)
    pool.shares /= chances[index]
    return pool


def _spread(rows: UnitRows, size: int, starts: int, rng: np.random.Generator) -> Floats:
    """Fewer means than `size`, if the distinct directions run out."""
    trials, every = 2 + int(np.log(size)), np.arange(starts)
    # A narrow matrix product is slow, so where many means are needed, one serves several steps.
    steps = max(1, min(size // 32, 8, CANDIDATE_CELLS // (starts * trials * len(rows) + 1)))
    chosen: list[Floats] = []
    gaps = np.full((starts, len(rows)), 2.0)
    while len(chosen) < size and (odds := gaps * rows.shares).any(axis=1).all():
        picks = np.array([rng.choice(len(rows), steps * trials if chosen else 1, p=row / row.sum()) for row in odds])
        candidates = rows.exact(picks.ravel())
        remaining = 1 - rows.cosines(candidates).reshape(*picks.shape, -1)
        for step in range(min(steps, size - len(chosen))):
            best = (np.minimum(remaining, gaps[:, None], out=remaining) @ rows.shares).argmin(axis=1)
            # Candidates were drawn before the last choices, and may all have been covered since.
            if step and not gaps[every, picks[every, best]].all():
                break
            gaps = np.where(remaining[every, best] > SAME_DIRECTION, remaining[every, best], 0)
            chosen.append(candidates.reshape(*picks.shape, -1)[every, best])
    return np.stack(chosen, axis=1) if chosen else np.empty((starts, 0, rows.dim))
