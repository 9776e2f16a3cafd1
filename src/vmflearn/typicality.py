"""How typical an item is of its cluster or class, from 0 to 1.

It is the share of that group's items that are further from its centre: a conformal p-value, taken within each group
(Vovk 2012). A fit is closer to its own items than to new ones, so each of those is measured under a fit that left it
out. Nothing is assumed of the distribution, which for real embeddings is not vMF.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.sampling import stream

FOLDS = 10
# A very small group could never call an item rarer than 5%. So all groups together count as this many more members.
BORROWED = 10
UNUSUAL = 0.05
LARGEST_COSINE = 0.99999  # Fisher's transformation of 1 is infinite.

Assign = Callable[[NDArray[Any]], tuple[Indices, Floats]]  # from unit rows to their groups, and cosines with those


@dataclass(frozen=True)
class Calibration:
    """For each item of a run, its group and its cosine with that group's centre, under a fit that did not see it."""

    groups: Indices
    cosines: Floats

    @classmethod
    def cross_fit(
        cls, X: NDArray[Any], copies: Indices, fit: Callable[[Indices], Assign], rng: np.random.Generator
    ) -> Self:
        """`fit` is given the rows that it may see, by number. Rows that share a number in `copies` stay together."""
        folds = (rng.permutation(copies.max() + 1) % FOLDS)[copies]
        groups = np.zeros(len(X), np.intp)
        cosines = np.ones(len(X))
        if not folds.any():  # All rows are copies of one, so none can be left out.
            return cls(groups, cosines)

        for fold in np.unique(folds):
            held_out = folds == fold
            assign = fit(np.flatnonzero(~held_out))
            groups[held_out], cosines[held_out] = assign(X[held_out])
        return cls(groups, cosines)

    @property
    def own_typicality(self) -> Floats:
        """Of the run's own items."""
        return self.typicality(self.groups, self.cosines, are_new=False)

    def typicality(self, groups: Indices, cosines: Floats, are_new: bool = True) -> Floats:
        """Each item is ranked among its group's members and itself, with which it ties."""
        known = _fisher(self.cosines)
        new = _fisher(cosines)
        n_groups = max(self.groups.max(), groups.max()) + 1
        members = [known[self.groups == group] for group in range(n_groups)]

        # For the rank among all groups together, each item is measured from its group's median.
        medians = np.array([np.median(values if len(values) else known) for values in members])
        pooled_share = _count_below(known - medians[self.groups], new - medians[groups]) / len(known)

        itself = 1 if are_new else 0  # One of the run's own items is among the members already.
        result = np.empty(len(new))
        for group in np.unique(groups):
            in_group = groups == group
            below = _count_below(members[group], new[in_group]) + BORROWED * pooled_share[in_group] + itself / 2
            result[in_group] = below / (len(members[group]) + BORROWED + itself)
        return result.round(4)


def _fisher(cosines: Floats) -> Floats:
    """Fisher's transformation, after which tight and loose groups vary about as much. Rounding keeps ties exact."""
    return np.arctanh(np.clip(cosines.round(6), -LARGEST_COSINE, LARGEST_COSINE))


def _count_below(known: Floats, new: Floats) -> Floats:
    """A tie counts as a half."""
    ordered = np.sort(known)
    return (np.searchsorted(ordered, new, "left") + np.searchsorted(ordered, new, "right")) / 2


def calibrate_classes(means: Floats, classes: Indices, copies: Indices) -> Calibration:
    """A document is measured against the class whose mean direction is nearest, whichever method labels it."""

    def fit(rows: Indices) -> Assign:
        return partial(nearest_class, means[rows], classes[rows])

    return Calibration.cross_fit(means, copies, fit, stream(None, "typicality"))


def nearest_class(known: Floats, classes: Indices, new: Floats) -> tuple[Indices, Floats]:
    """For each `new` mean direction, the class of the `known` ones whose centre is nearest, and the cosine with it."""
    present = np.unique(classes)
    sums = np.array([known[classes == number].sum(axis=0) for number in present])
    centres, _ = directions(sums)
    cosines = new @ centres.T
    return present[cosines.argmax(axis=1)], cosines.max(axis=1)
