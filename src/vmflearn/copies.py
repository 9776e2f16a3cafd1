"""Near copies: items whose vectors are far closer to each other than those of different items are."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.numbering import number_distinct
from vmflearn._numerics.validation import Indices
from vmflearn.sampling import content_order, stream

NEAR = 0.05  # of the mean cosine distance between items. With MiniLM, that is a cosine of about 0.96.
FEWEST_DIMENSIONS = 16  # In fewer, items come that close by chance.
# Many rows are compared only within cells. Each round cuts other cells, and finds most of the pairs that are left.
LARGEST_CELL = 4000
ROUNDS = 3


def number_near_copies(X: NDArray[Any], copies: Indices) -> Indices:
    """A number for each unit row, which it shares with its near copies, and with the `copies` that are known."""
    order = content_order(X)
    leaders = order[first_of_each(copies[order])]  # of each number in `copies`
    mean = X[leaders].mean(axis=0, dtype=float)
    least_cosine = 1 - NEAR * (1 - mean @ mean)

    rng = stream(None, "near copies")
    n_rounds = ROUNDS if len(leaders) > LARGEST_CELL else 1
    for _ in range(n_rounds if X.shape[1] >= FEWEST_DIMENSIONS else 0):
        leader_of = np.arange(len(X))
        for cell in _cells(X, order[np.isin(order, leaders)], rng):
            leader_of[cell] = cell[_first_near(X[cell], least_cosine)]
        leaders = leader_of[leaders]

    near_copies = np.array(number_distinct(leaders[copies].tolist()))
    return copies if are_clusters(near_copies) else near_copies


def are_clusters(copies: Indices) -> bool:
    """Sets of copies that are larger than they are many, such as the few choices of a form, are clusters themselves."""
    return bool((copies.max() + 1) ** 2 < len(copies))


def first_of_each(numbers: Indices) -> Indices:
    """Where 0, 1, 2 and so on first stand."""
    return np.unique(numbers, return_index=True)[1]


def _cells(X: NDArray[Any], rows: Indices, rng: np.random.Generator) -> Iterator[Indices]:
    """The leaves of a random projection tree (Dasgupta and Freund 2008)."""
    if len(rows) <= LARGEST_CELL:
        yield rows
        return
    heights = X[rows] @ rng.standard_normal(X.shape[1], np.float32)
    for half in np.array_split(rows[np.argsort(heights, kind="stable")], 2):
        yield from _cells(X, half, rng)


def _first_near(X: NDArray[Any], least_cosine: float) -> Indices:
    """Each row in turn leads the later ones that are near it. Linking all near pairs could chain unlike rows."""
    is_near = least_cosine <= X @ X.T
    leaders = np.arange(len(X))
    is_free = np.ones(len(X), bool)
    for row in np.flatnonzero(is_near.sum(axis=1) > 1):
        if is_free[row]:
            leaders[is_near[row] & is_free] = row
            is_free &= ~is_near[row]
    return leaders
