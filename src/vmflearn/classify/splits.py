"""Training and test sets, and whether the data is enough for them."""

import importlib
import sys
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.data.items import Items
from vmflearn.data.labels import SEVERAL_LABELS
from vmflearn.errors import UserError
from vmflearn.sampling import stream
from vmflearn.settings import TextSettings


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

    @classmethod
    def of(cls, text: TextSettings, seed: int) -> Self:
        return cls(seed, text.train_size, text.test_size, text.stratify, text.group_repeated_texts)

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


def require_feasible(corpus: Items, text: TextSettings, seed: int) -> None:
    """Refuse now what would fail only after hours of embedding."""
    has_baselines = bool(text.baselines and corpus.texts)
    for split in Splitter.of(text, seed).splits(corpus.labels, corpus.copies, text.repeats):
        require_classes(corpus.labels, split.train, text.xgboost.folds if has_baselines else 0)
    if not has_baselines:
        return
    try:
        importlib.import_module("xgboost")
    except ModuleNotFoundError as error:
        raise UserError("The baselines need XGBoost: pip install '.[pipeline]', or pass --no-baselines.") from error
    except (OSError, ValueError) as error:  # Its wheel for macOS needs a library that it does not bring.
        remedy = "run `brew install libomp`" if sys.platform == "darwin" else "install your system's libgomp"
        raise UserError(
            f"XGBoost cannot load, most likely for lack of OpenMP: {remedy}, "
            "or leave the baselines out with --config 'text.baselines=[]'."
        ) from error


def halves(available: int, most: int) -> dict[str, int]:
    used = min(available, most)
    return {"train_size": (used + 1) // 2, "test_size": used // 2}


def too_rare(corpus: Items, text: TextSettings, seed: int, most: int) -> str | None:
    """A message if a class is too rare for the baselines in halves of `most` documents, with the remedies."""
    class_names, classes, counts = np.unique(corpus.labels, return_inverse=True, return_counts=True)
    folds = text.xgboost.folds

    def least_trained(kept: NDArray[np.bool_]) -> NDArray[Any]:
        """For each class of these documents, the fewest training documents that it has in any split."""
        names, codes = np.unique(classes[kept], return_inverse=True)
        splitter = Splitter.of(text.model_copy(update=halves(len(codes), most)), seed)
        splits = splitter.splits(codes, corpus.copies[kept], text.repeats)
        return np.min([np.bincount(codes[split.train], minlength=len(names)) for split in splits], axis=0)

    trained = least_trained(np.ones(len(classes), bool))
    rarest = trained.argmin()
    if trained[rarest] >= folds:
        return None
    for note in corpus.notes:
        if note.startswith(SEVERAL_LABELS):  # Leaving out the rare combinations would lose most rows.
            return f"{note} To classify the combinations all the same, pass --no-baselines."
    problem = (
        f"Class {str(class_names[rarest])!r} has {counts[rarest]} documents, of which {trained[rarest]} would be "
        f"trained on: too few for the baselines' {folds}-fold cross-validation."
    )

    for min_class_size in np.unique(counts)[1:]:
        kept = counts[classes] >= min_class_size
        n_classes_kept = np.sum(counts >= min_class_size)
        # About half of a class is trained on, so one that is much smaller than twice the folds need not be tried.
        smallest_used = min_class_size * min(1, most / kept.sum())
        if n_classes_kept < 2 or smallest_used < 2 * folds - 2:
            continue
        if least_trained(kept).min() >= folds:
            lost = f"{len(counts) - n_classes_kept} of the {len(counts)} classes"
            return f"{problem} Pass --min-class-size {min_class_size} to leave out {lost}, or --no-baselines."
    return f"{problem} Pass --no-baselines."
