"""Ways to cut a group of rows in two."""

import numpy as np

from vmflearn._numerics.rows import CLOSE, UnitRows
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, Indices

TRIALS, STEPS = 6, 6


def halves(rows: UnitRows, group: Indices, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The masses (trials, 2) and summed vectors (trials, 2, d) after a few short runs of 2-means."""
    some = rows.take(np.sort(rng.permutation(group)[: rows.room]))
    weights = some.shares * rows.shares[group].sum() / some.shares.sum()
    mean = directions(some.average[None])[0]
    gaps = some.nearest(mean)[1]
    X = some.exact(np.arange(len(some))) if some.dtype == np.float32 and gaps.min() < 1 - CLOSE else some[:]
    odds = weights * (gaps + np.finfo(float).eps)
    picks = rng.choice(len(some), TRIALS + TRIALS // 2, p=odds / odds.sum())
    picks[0] = gaps.argmax()
    # Half of the trials set a row against the mean, which finds a small group inside a large one.
    firsts, seconds = np.split(np.vstack([some.exact(picks), mean.repeat(TRIALS // 2, axis=0)]), 2)
    seconds, whole = seconds[::-1], weights.astype(X.dtype) @ X
    for _ in range(STEPS):
        normals = directions(firsts)[0] - directions(seconds)[0]
        inside = (normals.astype(X.dtype) @ X.T > 0) * weights
        firsts = (inside.astype(X.dtype) @ X).astype(np.float64)
        seconds = whole - firsts
    return np.column_stack([inside.sum(axis=1), (weights - inside).sum(axis=1)]), np.stack([firsts, seconds], axis=1)
