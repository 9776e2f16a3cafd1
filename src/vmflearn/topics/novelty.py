"""Finding new topics: places where many new items lie, and hardly any earlier one does.

It is a scan statistic (Kulldorff 1997). Balls of several sizes are laid around the dense spots of all items together,
and each is tested for more new items than chance would put there. Balls that pass, and overlap, form a topic.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components

from vmflearn._numerics.sphere import directions, row_blocks
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._ranking import BLOCK_CELLS, smallest

BALL_SIZES = np.array([10, 13, 16, 20, 26, 33, 42, 55, 75, 100, 150])
# A ball's centre is moved to the mean of its nearest items, so many times.
SHIFTS = 2
SHIFT_NEIGHBORS = 12
SHRINKAGE = 3  # Whitening adds so many mean variances to each, or it would blow up the noise.
# A ball passes if its p-value is below this over the number of items. Neighbouring balls hold the same items, so more
# of the same data then gives a false topic in about one fit of five.
LEVEL = 0.2
LARGEST_PVALUE = 0.001
LEAST_WEIGHT = 0.1
PRIOR_ITEMS = 20  # A topic's share of new items is drawn towards that of all, as if it had so many more.
MOST_EARLIER = 0.2  # as a share of a ball, and of their topic. With more, an earlier topic has only grown.


def new_groups(new: NDArray[Any], earlier: NDArray[Any], topics: Indices, cosines: Floats) -> list[Indices]:
    """The positions among the `new` unit rows of each new topic's core, the largest first.

    `topics` and `cosines` give the nearest earlier topic of each new row, and then of each earlier one.
    """
    X = _whitened(np.vstack([new, earlier]))
    is_new = np.arange(len(X)) < len(new)
    sizes = BALL_SIZES[len(X) >= 2 * BALL_SIZES]
    if not len(sizes) or not len(new):
        return []
    balls = _balls(X, X[is_new], max(sizes[-1], SHIFT_NEIGHBORS))
    n_new = is_new[balls].cumsum(axis=1)[:, sizes - 1]

    # Where the topic around a ball has grown as a whole, more of the ball would be new anyway.
    around = topics[balls[:, :1]]
    is_of_topic = topics[balls] == around
    new_outside = np.bincount(topics, is_new)[around] - (is_of_topic & is_new[balls]).cumsum(axis=1)[:, sizes - 1]
    all_outside = np.bincount(topics)[around] - is_of_topic.cumsum(axis=1)[:, sizes - 1]
    expected = np.maximum(is_new.mean(), (new_outside + PRIOR_ITEMS * is_new.mean()) / (all_outside + PRIOR_ITEMS))

    earlier_of_topic = np.bincount(topics, ~is_new)[around]
    earlier_inside = (is_of_topic & ~is_new[balls]).cumsum(axis=1)[:, sizes - 1]
    is_empty = (n_new >= (1 - MOST_EARLIER) * sizes) & (earlier_inside <= MOST_EARLIER * earlier_of_topic)
    pvalues = np.where(is_empty, stats.binom.sf(n_new - 1, sizes, expected), 1)
    # Items that fit their earlier topic badly need less evidence. The weight is 1 on average.
    ranks = stats.rankdata(cosines) / len(X)
    weights = np.maximum(2 * np.median(ranks[balls[:, : sizes[0]]], axis=1), LEAST_WEIGHT)
    passed = np.flatnonzero(weights * pvalues.min(axis=1) <= min(LEVEL / len(X), LARGEST_PVALUE))
    cores = [balls[ball, : sizes[pvalues[ball].argmin()]] for ball in passed]
    return _joined([core[is_new[core]] for core in cores], len(new))


def _whitened(X: NDArray[Any]) -> NDArray[Any]:
    """This damps the directions along which many items vary, so that a small topic stands out."""
    centred = X - X.mean(axis=0)
    variances, axes = np.linalg.eigh(centred.T @ centred)
    scales = np.sqrt(variances + SHRINKAGE * variances.mean() + np.finfo(np.float32).tiny)
    return directions(centred @ (axes / scales))[0].astype(np.float32)


def _balls(X: NDArray[Any], starts: NDArray[Any], size: int) -> Indices:
    """For each start, the rows that are nearest to the dense spot beside it, in order."""
    balls = np.empty((len(starts), size), np.intp)
    for block in row_blocks(len(starts), len(X), BLOCK_CELLS):
        centres = starts[block]
        for _ in range(SHIFTS):
            centres = X[smallest(-(centres @ X.T), SHIFT_NEIGHBORS)].sum(axis=1)
        balls[block] = smallest(-(centres @ X.T), size)
    return balls


def _joined(cores: list[Indices], n_rows: int) -> list[Indices]:
    """The unions of those that share most of their rows, directly or through others."""
    if not cores:
        return []
    lengths = np.array([len(core) for core in cores])
    entries = (np.ones(lengths.sum()), (np.repeat(np.arange(len(cores)), lengths), np.concatenate(cores)))
    members = sparse.csr_array(entries, (len(cores), n_rows))
    shared = (members @ members.T).tocoo()
    is_linked = shared.data >= np.minimum(lengths[shared.row], lengths[shared.col]) / 2
    n_groups, groups = connected_components(sparse.coo_array((is_linked, shared.coords)).tocsr() != 0)
    unions = [np.unique(members[groups == group].indices) for group in range(n_groups)]
    return sorted(unions, key=len, reverse=True)
