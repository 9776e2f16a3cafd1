"""What κ adds to the direction in the text task."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Indices
from vmflearn._ranking import smallest
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import write_table
from vmflearn.tasks.classification import knn
from vmflearn.tasks.classification.splits import Splitter

WEIGHTS = (0, 0.25, 1, 4, 16, 64)  # 0 ranks as cosine does, and 1 is WL
MOST_DOCUMENTS = 2000  # a side, which is ample for percentiles


def share_of_distance(test: VonMisesFisher, train: VonMisesFisher, n_neighbors: int) -> pd.DataFrame:
    """Percentiles of the κ term's share of WL², over all pairs and over each document's nearest."""
    test = test[:MOST_DOCUMENTS]
    train = train[:MOST_DOCUMENTS]
    distances = pairwise_distances(test, train)
    angles = pairwise_distances(test, train, concentration_weight=0)
    with np.errstate(invalid="ignore"):  # Copies of a text are at distance 0, and have no share.
        shares = 1 - (angles / distances) ** 2
    nearest = np.take_along_axis(shares, smallest(distances, min(n_neighbors, len(train))), axis=1)

    levels = np.arange(1, 100)
    columns = {"all_pairs": np.nanpercentile(shares, levels), "neighbors": np.nanpercentile(nearest, levels)}
    return pd.DataFrame({"percentile": levels, **columns})


def vary_weight(
    fits: VonMisesFisher, labels: NDArray[Any], groups: Indices, splitter: Splitter, repeats: int, max_neighbors: int
) -> pd.DataFrame:
    """F1 for each weight of the κ term, with splits by row and with all copies of a text on one side."""
    _, classes = np.unique(labels, return_inverse=True)
    tables = []
    for split_by, repeat, weight in product(("rows", "texts"), range(repeats), WEIGHTS):
        variant = replace(splitter, group_repeated_texts=split_by == "texts")
        train, test = variant.split(labels, groups, repeat)
        predictions = knn.predict(fits[train], classes[train], fits[test], max_neighbors, concentration_weight=weight)
        scores = knn.score_each_k(predictions, classes[test])
        tables.append(scores.assign(split_by=split_by, repeat=repeat, weight=weight))
    return pd.concat(tables)[["split_by", "repeat", "weight", "k", "f1"]]


def by_sentence_count(sizes: Indices, concentrations: NDArray[np.float64], cap: float) -> pd.DataFrame:
    """Quartiles of κ for each length, and the correlation of log κ with log length. Capped fits are left out."""
    uncapped = pd.DataFrame({"sentences": sizes, "kappa": concentrations})[concentrations < cap]
    kappas = uncapped.groupby("sentences")["kappa"]
    quartiles = {"lower": kappas.quantile(0.25), "median": kappas.quantile(0.5), "upper": kappas.quantile(0.75)}
    table = pd.DataFrame({"documents": kappas.size(), **quartiles}).reset_index()
    return table.assign(log_correlation=np.log(uncapped).corr().loc["sentences", "kappa"])


def diagnose_concentration(
    fits: Path,
    concentration_share: Path,
    concentration_by_length: Path,
    concentration_weights: Path,
    splitting: Splitter,
    repeats: int,
    max_neighbors: int,
    max_concentration: float,
) -> None:
    fitted, corpus = load_fits(fits)
    labels = corpus["labels"]
    groups = corpus["groups"]
    train, test = splitting.split(labels, groups, repeat=0)

    write_table(concentration_share, share_of_distance(fitted[test], fitted[train], max_neighbors))
    by_length = by_sentence_count(corpus["sizes"], fitted.concentrations, max_concentration)
    write_table(concentration_by_length, by_length)
    write_table(concentration_weights, vary_weight(fitted, labels, groups, splitting, repeats, max_neighbors))
