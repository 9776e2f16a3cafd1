"""What κ adds to the direction in the text task."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Indices
from vmflearn._ranking import nearest_neighbors, smallest
from vmflearn.studies.text.neighbors import score_votes

WEIGHTS = (0, 0.25, 1, 4, 16, 64)  # 0 ranks as cosine does, and 1 is WL
MOST_DOCUMENTS = 2000  # a side, which is ample for percentiles


def share_of_distance(test: VonMisesFisher, train: VonMisesFisher, count: int) -> pd.DataFrame:
    """Percentiles of the κ term's share of WL², over all pairs and over each document's nearest."""
    test, train = test[:MOST_DOCUMENTS], train[:MOST_DOCUMENTS]
    whole, angle = pairwise_distances(test, train), pairwise_distances(test, train, concentration_weight=0)
    with np.errstate(invalid="ignore"):  # Copies of a text are at distance 0, and have no share.
        shares = 1 - (angle / whole) ** 2
    nearest = np.take_along_axis(shares, smallest(whole, min(count, len(train))), axis=1)
    levels = np.arange(1, 100)
    columns = {"all_pairs": np.nanpercentile(shares, levels), "neighbors": np.nanpercentile(nearest, levels)}
    return pd.DataFrame({"percentile": levels, **columns})


def vary_weight(fits: VonMisesFisher, labels: NDArray[Any], train: Indices, test: Indices, count: int) -> pd.DataFrame:
    tables = []
    for weight in WEIGHTS:
        neighbors = nearest_neighbors(fits[test], fits[train], min(count, len(train)), concentration_weight=weight)
        tables.append(score_votes(neighbors, labels[train], labels[test]).assign(weight=weight))
    return pd.concat(tables)[["weight", "k", "f1"]]


def by_sentence_count(sizes: Indices, concentrations: NDArray[np.float64], cap: float) -> pd.DataFrame:
    """Quartiles of κ for each length, and the correlation of log κ with log length. Capped fits are left out."""
    free = pd.DataFrame({"sentences": sizes, "kappa": concentrations})[concentrations < cap]
    groups = free.groupby("sentences")["kappa"]
    quartiles = {name: groups.quantile(q) for name, q in {"lower": 0.25, "median": 0.5, "upper": 0.75}.items()}
    table = pd.DataFrame({"documents": groups.size(), **quartiles}).reset_index()
    return table.assign(log_correlation=np.log(free).corr().iloc[0, 1])
