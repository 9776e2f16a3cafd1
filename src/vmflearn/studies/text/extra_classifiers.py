"""Two methods that the paper does not try: KNN by the true Wasserstein distance, and logistic regression."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Indices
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
    distinct = stream(seed, "pairs").permutation(np.unique(groups, return_index=True)[1])
    count = min(PAIRS, len(distinct) // 2)
    return wasserstein_bounds(fits[distinct[:count]], fits[distinct[count : 2 * count]]).query("lower > 0")


def try_rivals(
    fits: Path,
    text_gelbrich: Path,
    text_logistic: Path,
    text_wasserstein: Path,
    splitting: dict[str, Any],
    repeats: int,
    max_neighbors: int,
) -> None:
    fitted, corpus = load_fits(fits)
    classes = np.unique(corpus["labels"], return_inverse=True)[1]
    splits = Splitter(**splitting).splits(corpus["labels"], corpus["groups"], repeats)
    held_out = HeldOutSets.of(classes, corpus["groups"], splits)

    def influences(method: Any, **options: Any) -> Any:
        found = [
            np.atleast_2d(method(fitted[train], classes[train], fitted[test], **options)) for train, test in splits
        ]
        return np.array([held_out.influences(each) for each in zip(*found, strict=False)])

    wl, gelbrich = (influences(knn.predict, count=max_neighbors, metric=metric) for metric in ("wl", "gelbrich"))
    write_table(text_gelbrich, by_k(held_out, gelbrich, wl))
    write_table(text_logistic, by_k(held_out, influences(regress), wl))
    write_table(text_wasserstein, random_pairs(fitted, corpus["groups"], splitting["seed"]))
