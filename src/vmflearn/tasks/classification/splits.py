"""Training and test sets."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.errors import UserError
from vmflearn.tasks.common.sampling import stream


@dataclass(frozen=True)
class Splitter:
    seed: int
    train_size: int
    test_size: int
    stratify: bool = False
    group_repeated_texts: bool = False

    def split(self, labels: NDArray[Any], groups: Indices, repeat: int) -> tuple[Indices, Indices]:
        """Rows for training and for testing. `groups` gives all copies of a text the same number."""
        if self.train_size + self.test_size > len(labels):
            raise UserError(
                f"text.train_size + text.test_size is {self.train_size + self.test_size:,}, "
                f"but the data has {len(labels):,} documents. Lower them."
            )
        order = stream(self.seed, "split", repeat).permutation(len(labels))
        if self.stratify:
            order = order[np.argsort(_place_within_class(labels[order]), kind="stable")]
        training = np.arange(len(order)) < self.train_size
        if self.group_repeated_texts:
            training = np.isin(groups[order], self._groups_that_fit(groups[order]))
            if np.count_nonzero(training) < 2:
                raise UserError("Nearly all the texts are copies of one, so there is nothing to train on.")
        return order[training], order[~training][: self.test_size]

    def splits(self, labels: NDArray[Any], groups: Indices, repeats: int) -> list[tuple[Indices, Indices]]:
        return [self.split(labels, groups, repeat) for repeat in range(repeats)]

    def _groups_that_fit(self, groups: Indices) -> list[int]:
        sizes, room, taken = np.bincount(groups), self.train_size, []
        for group in dict.fromkeys(groups.tolist()):
            if sizes[group] <= room:
                room -= sizes[group]
                taken.append(group)
        return taken


def _place_within_class(labels: NDArray[Any]) -> NDArray[np.float64]:
    """From 0 to 1. In this order, every run of rows has the class shares of the whole."""
    places = np.empty(len(labels))
    for label, count in zip(*np.unique(labels, return_counts=True), strict=True):
        places[labels == label] = (np.arange(count) + 0.5) / count
    return places


def require_classes(labels: NDArray[Any], train: Indices, folds: int) -> None:
    """Refuse a split with one class, or with a class too rare for `folds` folds."""
    classes, codes = np.unique(labels, return_inverse=True)
    if len(classes) < 2:
        raise UserError(f"Classification needs two classes, but every label is {str(classes[0])!r}.")
    counts = np.bincount(codes[train], minlength=len(classes))
    if counts[rarest := counts.argmin()] < folds:
        raise UserError(
            f"Class {str(classes[rarest])!r} has {counts[rarest]} training documents, too few for {folds}-fold "
            "cross-validation. Leave out rare classes (text.min_class_size), or the baselines (text.baselines=[])."
        )
