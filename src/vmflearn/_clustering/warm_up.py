"""Improving the starts of a large fit by k-means on random batches of growing size.

The first iterations move the centres far, which a small sample shows as well as all rows do. On very large data, only
the start that is then best is iterated on all rows.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from vmflearn._clustering.e_step import e_step, k_means_parameters
from vmflearn._clustering.multi_start import MOMENTUM
from vmflearn._clustering.progress import Progress
from vmflearn._numerics.rows import HIGH_DIMENSION, UnitRows
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats

LEAST_PAIRS = 250_000  # of a row and a cluster; a smaller fit is quick enough without a warm-up
BATCHES = 40
# The first batch has LEAST_BATCH rows, or ROWS_PER_MEAN for each mean if that is more.
LEAST_BATCH = 500
ROWS_PER_MEAN = 6
LARGEST_SHARE = 0.25  # of the rows in one batch
LEAST_GROWTH = 2  # from the first batch to the last. With less, the batches cost more than the passes that they save.
SMOOTHING = 0.7  # This share of the sums comes from earlier batches, which evens out their noise.


def can_warm_up(rows: UnitRows, n_components: int) -> bool:
    """Not for sparse rows, where a batch costs about as much as a pass because the centres are so wide.

    Nor in low dimension, where k-means can be a poor start for components that overlap.
    """
    if rows.is_sparse or rows.dim < HIGH_DIMENSION:
        return False
    if not rows.is_large or n_components == 1 or len(rows) * n_components < LEAST_PAIRS:
        return False
    first, last = _batch_range(rows, n_components)
    return LEAST_GROWTH * first <= last


def is_very_large(rows: UnitRows) -> bool:
    """Whether memory limits the last batch, which it does from 256 MB of scaled rows."""
    return len(rows) * LARGEST_SHARE > rows.most_to_take


def warm_up(rows: UnitRows, groups: Iterable[Floats], rng: np.random.Generator, progress: Progress) -> Iterator[Floats]:
    """From groups of initial means, each of shape (starts, K, d), to groups of better ones."""
    improved = (_improve(rows, means, rng, progress) for means in groups)
    if not is_very_large(rows):  # The best start now is not always the best in the end.
        return improved

    progress.stage("warming up the starts, and comparing them on all rows")
    # A batch may hold no row of a small group, so it cannot tell which starts have found that group.
    scored = ((means, e_step(rows, k_means_parameters(means), hard=True).scores) for means in improved)
    means, scores = max(scored, key=lambda group: group[1].max())
    return iter([means[[scores.argmax()]]])


def _improve(rows: UnitRows, means: Floats, rng: np.random.Generator, progress: Progress) -> Floats:
    batch_sizes = np.geomspace(*_batch_range(rows, means.shape[1]), BATCHES).astype(int)
    cumulative = np.cumsum(rows.shares)
    # A seed counts as one row of the first batch, so that it keeps its place until a batch has rows for it.
    sums = means * (1 - SMOOTHING) / batch_sizes[0]
    plain = means  # without momentum

    for number, n_rows in enumerate(batch_sizes, 1):
        # Rows are drawn in proportion to their weights, so within the batch they count alike.
        quantiles = np.sort(rng.random(n_rows)) * cumulative[-1]
        batch = rows.take(cumulative.searchsorted(quantiles, "right"))
        batch.shares = np.full(n_rows, 1 / n_rows)
        sums = SMOOTHING * sums + (1 - SMOOTHING) * e_step(batch, k_means_parameters(means), hard=True).sums
        del batch  # Otherwise it would still take memory while the next one is drawn.

        previous = plain
        plain = directions(sums)[0]
        means = directions(plain + MOMENTUM * (plain - previous))[0]
        progress.step(f"warm-up batch {number} of {BATCHES}, with {n_rows:,} rows")
    return plain


def _batch_range(rows: UnitRows, n_components: int) -> tuple[int, int]:
    """The numbers of rows in the first batch and in the last."""
    first = max(LEAST_BATCH, ROWS_PER_MEAN * n_components)
    last = min(int(len(rows) * LARGEST_SHARE), rows.most_to_take)
    return first, last
