"""An order of the items that follows from their content, so that the clusters do not depend on the order of a file."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.tasks.common.sampling import stream

MOST_FOR_CHOICE = 10_000  # The cost of choosing K grows with the square of this many items.


def content_order(X: NDArray[Any]) -> Indices:
    """Sorts the rows by their bytes."""
    rows = np.ascontiguousarray(X).view(f"V{X.shape[1] * X.itemsize}").ravel()
    return np.argsort(rows, kind="stable")


def distinct_sample(X: NDArray[Any], copies: Indices, seed: int, most: int = MOST_FOR_CHOICE) -> Indices:
    """The rows of up to `most` distinct items, in the order of their content."""
    order = content_order(X)
    _, firsts = np.unique(copies[order], return_index=True)
    distinct = order[np.sort(firsts)]
    drawn = stream(seed, "distinct sample").permutation(len(distinct))[:most]
    return distinct[np.sort(drawn)]
