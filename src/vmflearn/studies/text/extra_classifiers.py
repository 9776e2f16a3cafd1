"""Two methods that the paper does not try: KNN by the true Wasserstein distance, and logistic regression."""

from pathlib import Path

import numpy as np
import pandas as pd

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import write_table
from vmflearn.studies.common.coupling import wasserstein_bounds
from vmflearn.studies.text.differences import by_k
from vmflearn.tasks.classification import knn, logistic
from vmflearn.tasks.classification.intervals import HeldOutSets
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.common.sampling import stream

PAIRS = 300


def regress(train: VonMisesFisher, classes: Indices, test: VonMisesFisher) -> Indices:
    """Logistic regression on the mean direction, untuned."""
    return logistic.predict(logistic.fit(train.means, classes, classes.max() + 1), test.means)


def random_pairs(fits: VonMisesFisher, groups: Indices, seed: int) -> pd.DataFrame:
    """WL and the bounds on the true distance, for pairs of different texts."""
    _, first_copies = np.unique(groups, return_index=True)
    rows = stream(seed, "pairs").permutation(first_copies)
    n_pairs = min(PAIRS, len(rows) // 2)
    return wasserstein_bounds(fits[rows[:n_pairs]], fits[rows[n_pairs : 2 * n_pairs]]).query("lower > 0")


def _influences_by_k(held_out: HeldOutSets, predictions: list[Indices]) -> Floats:
    """From each split's predictions, of shape (k, documents). A k that some split lacks is left out."""
    return np.array([held_out.influences(at_k) for at_k in zip(*predictions, strict=False)])


def try_rivals(
    fits: Path,
    text_gelbrich: Path,
    text_logistic: Path,
    text_wasserstein: Path,
    splitting: Splitter,
    repeats: int,
    max_neighbors: int,
) -> None:
    fitted, corpus = load_fits(fits)
    _, classes = np.unique(corpus["labels"], return_inverse=True)
    splits = splitting.splits(corpus["labels"], corpus["groups"], repeats)
    held_out = HeldOutSets.of(classes, corpus["groups"], splits)

    predictions: dict[str, list[Indices]] = {"wl": [], "gelbrich": [], "logistic": []}
    for train, test in splits:
        task = (fitted[train], classes[train], fitted[test])
        predictions["wl"].append(knn.predict(*task, max_neighbors, metric="wl"))
        predictions["gelbrich"].append(knn.predict(*task, max_neighbors, metric="gelbrich"))
        predictions["logistic"].append(np.atleast_2d(regress(*task)))
    influences = {method: _influences_by_k(held_out, predicted) for method, predicted in predictions.items()}

    write_table(text_gelbrich, by_k(held_out, influences["gelbrich"], influences["wl"]))
    write_table(text_logistic, by_k(held_out, influences["logistic"], influences["wl"]))
    write_table(text_wasserstein, random_pairs(fitted, corpus["groups"], splitting.seed))
