"""Greedy k-means++ (Arthur and Vassilvitskii 2007): each next mean is the best of a few distant rows."""

from collections.abc import Iterator

import numpy as np

from vmflearn._clustering.inputs import TooFewRows
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import directions, row_blocks
from vmflearn._numerics.validation import Floats

# The means are chosen among a sample of LEAST_CORESET rows, or of CORESET_PER_MEAN for each mean if that is more.
LEAST_CORESET = 4000
CORESET_PER_MEAN = 20
STARTS_CELLS = 2**22  # Starts are iterated together if their means hold at most this many numbers.
SAME_DIRECTION = 16 * np.finfo(np.float64).eps  # A cosine distance up to this is rounding error.
LARGEST_DISTANCE = 2.0  # 1 − cos between opposite directions


def seed_groups(rows: UnitRows, n_components: int, n_starts: int, rng: np.random.Generator) -> Iterator[Floats]:
    """The initial means of all starts, in groups. Fitting a group takes about eight times the memory of its means."""
    for part in row_blocks(n_starts, n_components * rows.dim, STARTS_CELLS):
        n_in_group = min(part.stop, n_starts) - part.start
        yield seed_means(rows, n_components, n_in_group, rng)


def seed_means(rows: UnitRows, n_components: int, n_starts: int, rng: np.random.Generator) -> Floats:
    """The initial means, of shape (starts, K, d)."""
    coreset_size = max(LEAST_CORESET, CORESET_PER_MEAN * n_components)
    means = _k_means_plus_plus(_coreset(rows, coreset_size, rng), n_components, n_starts, rng)
    if means.shape[1] == n_components:
        return means

    # The coreset may have missed rare directions. One start at a time bounds the memory.
    starts = []
    for _ in range(n_starts):
        start = _k_means_plus_plus(rows, n_components, 1, rng)[0]
        if len(start) < n_components:
            raise TooFewRows(f"X has only {len(start)} distinct directions, too few for {n_components} clusters.")
        starts.append(start)
    return np.array(starts)


def _coreset(rows: UnitRows, n_rows: int, rng: np.random.Generator) -> UnitRows:
    """A weighted sample of about `n_rows` rows, in which outlying ones are more likely (Bachem et al. 2018)."""
    if len(rows) <= n_rows:
        return rows

    mean = directions(rows.average[None])[0]
    importance = rows.shares * (rows.nearest(mean)[1] + SAME_DIRECTION)
    probabilities = np.minimum(n_rows * (rows.shares + importance / importance.sum()) / 2, 1)

    index = np.flatnonzero(rng.random(len(rows)) < probabilities)
    coreset = rows.take(index)
    coreset.shares /= probabilities[index]
    return coreset


def _k_means_plus_plus(rows: UnitRows, n_components: int, n_starts: int, rng: np.random.Generator) -> Floats:
    """Returns fewer means than `n_components` if the rows have fewer distinct directions."""
    starts = np.arange(n_starts)
    means: list[Floats] = []
    distances = np.full((n_starts, len(rows)), LARGEST_DISTANCE)  # from each row to its nearest mean so far

    while len(means) < n_components:
        importance = distances * rows.shares
        if not importance.any(axis=1).all():  # In some start, every row lies on a mean.
            break

        n_trials = 2 + int(np.log(n_components)) if means else 1  # as in scikit-learn
        picks = np.array([rng.choice(len(rows), n_trials, p=odds / odds.sum()) for odds in importance])
        candidates = rows.in_float64(picks.ravel())

        # Each start keeps the candidate that leaves the least inertia.
        remaining = np.minimum(1 - rows.cosines(candidates).reshape(n_starts, n_trials, -1), distances[:, None])
        best = (remaining @ rows.shares).argmin(axis=1)
        distances = np.where(remaining[starts, best] > SAME_DIRECTION, remaining[starts, best], 0)
        means.append(candidates.reshape(n_starts, n_trials, -1)[starts, best])

    return np.stack(means, axis=1) if means else np.empty((n_starts, 0, rows.dim))
