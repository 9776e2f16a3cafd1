"""Which method classifies these documents best, and where it goes wrong."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import precision_recall_fscore_support

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.classify import knn
from vmflearn.classify.methods import ON_DISTANCES, ON_MEANS
from vmflearn.classify.scores import HeldOutSets
from vmflearn.classify.splits import Split
from vmflearn.data.items import Items
from vmflearn.typicality import calibrate_classes

MONTE_CARLO_POINTS = 1000  # This few are enough for choosing k.
TIE_DIGITS = 9  # Scores that differ only by rounding keep the order of the table of methods.
COLUMNS = [
    *("method", "least_k", "greatest_k", "f1", "low", "high", "accuracy"),
    *("behind", "behind_low", "behind_high", "over_cosine", "over_cosine_low", "over_cosine_high"),
]


@dataclass(frozen=True)
class Ranking:
    methods: pd.DataFrame  # the best first, with the COLUMNS; k ranges over what the splits chose
    tests: pd.DataFrame  # a row for each repeat, test document and method, with its label and what was predicted
    typicality: Floats  # of each document

    @property
    def best_method(self) -> str:
        """Of those that learn."""
        return next(name for name in self.methods["method"] if name != "majority")

    @property
    def best_tests(self) -> pd.DataFrame:
        return self.tests[self.tests["method"] == self.best_method]

    @property
    def confusion(self) -> pd.DataFrame:
        return self.best_tests.groupby(["label", "predicted"]).size().reset_index(name="count")

    def by_class(self, labels: NDArray[Any]) -> pd.DataFrame:
        """The best method's scores over all splits together. `labels` are those of all documents."""
        names, counts = np.unique(labels, return_counts=True)
        tests = self.best_tests
        precision, recall, f1, _ = precision_recall_fscore_support(
            tests["label"], tests["predicted"], labels=names, zero_division=np.nan
        )
        return pd.DataFrame({"label": names, "documents": counts, "precision": precision, "recall": recall, "f1": f1})


def rank_methods(fits: VonMisesFisher, corpus: Items, splits: list[Split], scores: Sequence[pd.DataFrame]) -> Ranking:
    """For each split, `scores` has the rows of `score_neighbors`, and of any `score_baseline`."""
    class_names, classes = np.unique(corpus.labels, return_inverse=True)
    by_split = []
    for repeat, split in enumerate(splits):
        predicted = predict_split(fits, classes, corpus.copies, split, scores[repeat])
        by_split.append(predicted.assign(repeat=repeat, document=[split.test] * len(predicted)))
    predictions = pd.concat(by_split)

    tests = predictions.explode(["document", "predicted"]).astype({"document": int, "predicted": int})
    tests = tests.assign(label=corpus.labels[tests["document"]], predicted=class_names[tests["predicted"]])
    return Ranking(
        methods=rank(HeldOutSets.of(corpus.labels, corpus.copies, splits), predictions),
        tests=tests[["repeat", "document", "label", "method", "predicted"]],
        typicality=calibrate_classes(fits.means, classes, corpus.copies).own_typicality,
    )


def predict_split(
    fits: VonMisesFisher, classes: Indices, copies: Indices, split: Split, scores: pd.DataFrame
) -> pd.DataFrame:
    """One row of predictions for each method.

    `scores` has the baselines' already, and KNN's for every k, of which the training set chooses one.
    """
    train, test = split
    largest_k = int(scores["k"].max())
    sampling = {"n_samples": MONTE_CARLO_POINTS, "max_samples": MONTE_CARLO_POINTS}
    chosen_k = {}
    for method in ON_DISTANCES:
        options = sampling if method.is_sampled else {}
        chosen_k[method.name] = knn.choose_k(
            fits[train], classes[train], copies[train], largest_k, method.name, **options
        )
    is_chosen = scores["k"].isna() | (scores["k"] == scores["method"].map(chosen_k))

    on_means = [
        (method.name, method.predict(fits.means[train], classes[train], copies[train], fits.means[test]))
        for method in ON_MEANS
    ]
    return pd.concat(
        [scores.loc[is_chosen, ["method", "k", "predicted"]], pd.DataFrame(on_means, columns=["method", "predicted"])]
    )


def rank(held_out: HeldOutSets, predictions: pd.DataFrame) -> pd.DataFrame:
    """Each method's F1, how far it is behind the best, and its gain over cosine, each with its interval."""
    by_method = dict(iter(predictions.groupby("method", sort=False)))
    influences = {name: held_out.influences(part["predicted"]) for name, part in by_method.items()}
    # A split's influences sum to its F1.
    total_f1 = {name: round(values.sum(), TIE_DIGITS) for name, values in influences.items()}
    order = sorted(total_f1, key=total_f1.__getitem__, reverse=True)
    best = order[0]

    rows = []
    for name in order:
        part = by_method[name]
        f1 = np.clip(astuple(held_out.estimate(influences[name])), 0, 1)
        accuracy = np.mean(np.stack(part["predicted"]) == held_out.classes)
        behind = astuple(held_out.estimate(influences[best] - influences[name]))
        over_cosine = astuple(held_out.estimate(influences[name] - influences["cosine"]))
        rows.append((name, part["k"].min(), part["k"].max(), *f1, accuracy, *behind, *over_cosine))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"least_k": "Int64", "greatest_k": "Int64"})
