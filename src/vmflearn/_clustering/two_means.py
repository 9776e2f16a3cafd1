"""Candidate ways to split a group of rows in two."""

import numpy as np

from vmflearn._numerics.rows import CLOSE_COSINE, UnitRows
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, Indices

TRIALS = 6  # the runs of 2-means
STEPS = 6  # the iterations of each


def two_means(rows: UnitRows, group: Indices, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The masses (trials, 2) and summed vectors (trials, 2, d) of the halves, after a few short runs of 2-means."""
    sample = rows.take(np.sort(rng.permutation(group)[: rows.most_to_take]))
    weights = sample.shares * rows.shares[group].sum() / sample.shares.sum()
    mean = directions(sample.average[None])[0]
    distances = sample.nearest(mean)[1]
    needs_float64 = sample.dtype == np.float32 and distances.min() < 1 - CLOSE_COSINE
    X = sample.in_float64(np.arange(len(sample))) if needs_float64 else sample[:]

    # Half of the trials start from two rows. The rest start from a row and the mean, to find a small group in a large.
    odds = weights * (distances + np.finfo(float).eps)
    picks = rng.choice(len(sample), TRIALS + TRIALS // 2, p=odds / odds.sum())
    picks[0] = distances.argmax()
    firsts, seconds = np.split(np.vstack([sample.in_float64(picks), mean.repeat(TRIALS // 2, axis=0)]), 2)
    seconds = seconds[::-1]  # This pairs the farthest row with the mean.

    whole = weights.astype(X.dtype) @ X
    for _ in range(STEPS):
        normals = directions(firsts)[0] - directions(seconds)[0]
        is_in_first = normals.astype(X.dtype) @ X.T > 0
        weights_in_first = is_in_first * weights
        firsts = (weights_in_first.astype(X.dtype) @ X).astype(np.float64)
        seconds = whole - firsts

    masses = np.column_stack([weights_in_first.sum(axis=1), (weights - weights_in_first).sum(axis=1)])
    return masses, np.stack([firsts, seconds], axis=1)
