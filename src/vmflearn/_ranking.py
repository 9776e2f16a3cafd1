"""Nearest neighbours and their votes."""

from typing import Any

import numpy as np

from vmflearn._distances import compare, warn_of_monte_carlo
from vmflearn._distribution import VonMisesFisher, check_batch
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Floats, Indices, check_count

BLOCK_CELLS = 10**7  # At most about this many distances are held at once.


def nearest_neighbors(
    queries: VonMisesFisher,
    reference: VonMisesFisher,
    n_neighbors: int = 5,
    metric: str = "wl",
    **options: Any,
) -> Indices:
    """Find the distributions of `reference` that are nearest to each query.

    The full matrix of distances is never held. L2 and Hellinger are ranked correctly even where their values overflow
    or round to 1.

    Parameters
    ----------
    queries : VonMisesFisher
        A batch of n.
    reference : VonMisesFisher
        The batch to search.
    n_neighbors : int, default 5
        How many to find for each query.
    metric : str, default "wl"
        Any metric of `pairwise_distances`.
    **options
        Options of that metric.

    Returns
    -------
    array of shape (n, n_neighbors)
        Positions in `reference`, nearest first. Of equally near ones, the earlier comes first.

    Examples
    --------
    >>> reference = vl.VonMisesFisher([[-1, 0], [0, 1], [1, 0]], 10)
    >>> vl.nearest_neighbors(vl.VonMisesFisher([1, 0.2], 10), reference, n_neighbors=2)
    array([[2, 1]])
    """
    check_batch(queries, "queries")
    check_batch(reference, "reference", like=queries)
    n_neighbors = check_count(n_neighbors, "n_neighbors", most=len(reference))

    neighbors = np.empty((len(queries), n_neighbors), dtype=np.intp)
    details = []
    for rows in row_blocks(len(queries), len(reference), BLOCK_CELLS):
        comparison = compare(queries[rows], reference, metric, **options)
        neighbors[rows] = smallest(comparison.ranking(), n_neighbors)
        details.append(comparison.details)
        del comparison  # Otherwise two blocks would be held at once.
    warn_of_monte_carlo(details, options)
    return neighbors


def smallest(keys: Floats, count: int) -> Indices:
    """The columns of each row's smallest keys, in order. Equal keys go to the earlier column."""
    threshold = np.partition(keys, count - 1, axis=1)[:, count - 1, None]
    rows, columns = np.nonzero(keys <= threshold)

    # With ties, a row has more than `count` candidates. So all are sorted by row and key, and the first taken.
    ordered = columns[np.lexsort((keys[rows, columns], rows))]
    row_starts = np.searchsorted(rows, np.arange(len(keys)))
    return ordered[row_starts[:, None] + np.arange(count)]


def count_votes(classes: Indices, n_classes: int) -> Floats:
    """Votes per class, from the classes of each row's neighbours."""
    votes = np.zeros((len(classes), n_classes))
    np.add.at(votes, (np.arange(len(classes))[:, None], classes), 1)
    return votes


def majority(classes: Indices, n_classes: int) -> Indices:
    """The commonest class among each row's neighbours. A tie goes to the nearest tied neighbour."""
    support = np.take_along_axis(count_votes(classes, n_classes), classes, axis=1)
    return classes[np.arange(len(classes)), support.argmax(axis=1)]
