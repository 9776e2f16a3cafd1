"""The statistics of one sample that confidence regions and tests rest on. None assumes that the sample is vMF.

Most follow from u, the mean cosine between different draws. It estimates the squared mean resultant length R² without
bias (Hoeffding 1948). We call 1 − u the scatter.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, bag_averages, dense

FEWEST_FOR_SHAPE = 5  # Fewer draws show their spread, but not how far they are from vMF.
MOST_FOR_SHAPE = 1000  # All pairs of this many draws show it well enough.
LEAST_SCATTER = 1e-14  # Less is rounding error.
# A jackknifed variance is noisier than a normal sample's. This share allows for an excess kurtosis of 2.
SHARE_OF_DEGREES = 0.5


class Sample:
    """Independent draws: the unit rows of a matrix, or the average unit row of each bag in a list.

    A bag's average is not scaled to length 1. So the sample has the mean and the spread of single rows, whatever the
    sizes of its bags.
    """

    def __init__(self, X: Any, name: str, fewest: int = 2) -> None:
        if _is_list_of_bags(X):
            averages, sizes = bag_averages(X, f" of {name}")
            self.rows = UnitRows(averages, zeros_allowed=True)
            self.lengths = np.linalg.norm(averages, axis=1)
            self.draws = "bags"
            self.effective_rows = len(sizes) / np.mean(1 / sizes)  # if the rows of a bag were independent
        else:
            self.rows = UnitRows(X, name=name)
            self.lengths = np.ones(len(self.rows))
            self.draws = "rows"
            self.effective_rows = len(self.rows)

        self.size = len(self.rows)
        self.dim = self.rows.dim
        if self.size < fewest:
            raise ValueError(f"{name} needs at least {fewest} {self.draws}, but has {self.size}.")

        self.rows.cache()
        self.mean = self.weighted_sums(np.full((1, self.size), 1 / self.size))[0]
        self.direction, length = directions(self.mean)
        self.length = float(length)

    def weighted_sums(self, weights: Floats) -> Floats:
        """A sum of the draws for each row of `weights`."""
        weights = weights * self.lengths
        return sum((weights[:, part] @ self.rows[part] for part in self.rows.parts()), np.zeros(self.dim))

    @cached_property
    def along(self) -> Floats:
        """Each draw's coordinate along the mean direction. The rest of it is its tangent."""
        return self.lengths * self.rows.gather(lambda block: block @ self.direction)

    @cached_property
    def tangent_variance(self) -> float:
        """The variance across the mean direction, summed over all axes."""
        return max(np.sum(self.lengths**2 - self.along**2) / (self.size - 1), LEAST_SCATTER)

    @cached_property
    def scatter(self) -> float:
        return float(scatter_of(self.size * self.mean, self.lengths @ self.lengths, self.size))

    def variance_of_log_scatter(self) -> tuple[float, float]:
        """The jackknife's estimate, and its degrees of freedom."""
        n = self.size
        # Squared distances from the mean keep their digits in a tight sample, where cosines would not.
        squares = self.lengths**2 - 2 * self.length * self.along + self.length**2
        between_others = (squares.sum() - n / (n - 1) * squares) / (n - 2)
        within_bags = 1 - self.lengths**2
        within_others = (within_bags.sum() - within_bags) / (n - 1)
        # If all draws but one agree, the scatter of those is 0, whose log would make the variance infinite.
        log_scatters = np.log(np.maximum(between_others + within_others, self.scatter / n))

        # Equal copies of two rows show the jackknife no variance. But the pairs of any rows have at least this much.
        share_between = max(self.scatter - within_bags.mean(), LEAST_SCATTER) / self.scatter
        least = 2 * share_between**2 / (n * (n - 1) * self.dim)
        return max((n - 1) * log_scatters.var(), least), SHARE_OF_DEGREES * (n - 1)

    def effective_axes(self) -> float:
        """Over how many axes the tangents spread: Satterthwaite's (tr Σ)² / tr Σ². For vMF it is d − 1."""
        if self.size < FEWEST_FOR_SHAPE:
            return self.dim - 1
        n = min(self.size, MOST_FOR_SHAPE)
        some = np.sort(np.random.default_rng(0).choice(self.size, n, replace=False))
        rows = self.rows[some]
        products = dense(rows @ rows.T) * np.outer(self.lengths[some], self.lengths[some])
        products -= np.outer(self.along[some], self.along[some])

        # The product of two independent tangents has the variance tr Σ².
        trace_of_square = products[np.triu_indices(n, k=1)].var() * pair_correction(n)
        axes = self.tangent_variance**2 / max(trace_of_square, LEAST_SCATTER**3)
        return float(np.clip(axes, 1, self.dim - 1))


def scatter_of(sums: Floats, squared_lengths: ArrayLike, size: int) -> Floats:
    """1 − u, from the sum of `size` draws and the sum of their squared lengths."""
    mean_cosine = (np.vecdot(sums, sums) - squared_lengths) / (size * (size - 1))
    return np.maximum(1 - mean_cosine, LEAST_SCATTER)


def pair_correction(size: int) -> float:
    """Tangents at the sample's own mean sum to 0, so their products vary this many times too little."""
    return (size - 1) / (size - 3)


def _is_list_of_bags(X: Any) -> bool:
    """Also a Series of bags is one. An array with three axes is not, since `sample` gives those."""
    is_list = isinstance(X, list | tuple) or (getattr(X, "ndim", None) == 1 and X.dtype == object)
    return is_list and len(X) > 0 and np.ndim(next(iter(X))) == 2
