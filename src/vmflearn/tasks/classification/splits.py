"""Training and test sets."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.errors import UserError
from vmflearn.tasks.common.sampling import stream


class Split(NamedTuple):
    train: Indices
    test: Indices

    def count_leaked(self, copies: Indices) -> int:
        """How many test documents have a copy in training."""
        return int(np.isin(copies[self.test], copies[self.train]).sum())


@dataclass(frozen=True)
class Splitter:
    seed: int
    train_size: int
    test_size: int
    stratify: bool = False
    group_repeated_texts: bool = False

    def split(self, labels: NDArray[Any], copies: Indices, repeat: int) -> Split:
        """Rows for training and for testing. `copies` gives all copies of a text the same number."""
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
            training = np.isin(copies[order], self._texts_that_fit(copies[order]))
            if np.count_nonzero(training) < 2:
                raise UserError("Nearly all the texts are copies of one, so there is nothing to train on.")
        return Split(order[training], order[~training][: self.test_size])

    def splits(self, labels: NDArray[Any], copies: Indices, repeats: int) -> list[Split]:
        return [self.split(labels, copies, repeat) for repeat in range(repeats)]

    def _texts_that_fit(self, copies: Indices) -> list[int]:
        """Each text in turn goes into training with all its copies, if there is still room for them."""
        n_copies = np.bincount(copies)
        room = self.train_size
        taken = []
        for text in dict.fromkeys(copies.tolist()):
            if n_copies[text] <= room:
                room -= n_copies[text]
                taken.append(text)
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
    rarest = counts.argmin()
    if counts[rarest] < folds:
        raise UserError(
            f"Class {str(classes[rarest])!r} has {counts[rarest]} training documents, too few for {folds}-fold "
            "cross-validation. Leave out rare classes (text.min_class_size), or the baselines (text.baselines=[])."
        )
