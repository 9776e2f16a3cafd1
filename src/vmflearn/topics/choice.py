"""Choosing the number of clusters: the fewest that keep nearest neighbours together about as well as any.

The criterion is modularity (Newman and Girvan 2004) on the graph that links each item to its nearest neighbours: the
share of links that stay inside a cluster, less the share that chance would leave there. Labels play no part.

Modularity alone would cut a round cloud in few dimensions into many pieces. So K goes only as far as an information
criterion finds that more components fit better. That is Hannan and Quinn's, since BIC stops too early on small data.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distribution import VonMisesFisher
from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Indices
from vmflearn._ranking import BLOCK_CELLS, smallest
from vmflearn._selection import penalized_criterion

N_NEIGHBORS = 5
FLAT_RATIO = 2  # The curve is called flat if K can grow by this factor within two standard errors of the best.


@dataclass(frozen=True)
class Candidate:
    mixture: Mixture
    support: float  # how much lower its Hannan-Quinn criterion is than that of a single vMF

    @classmethod
    def of(cls, em: VonMisesFisherMixture, X: NDArray[Any]) -> Self:
        with warnings.catch_warnings(action="ignore"):  # The mixture's own fit has warned of a capped κ.
            single = Mixture(VonMisesFisher.fit(X, bias_correction=False))
        return cls(em.mixture_, single.hqic(X) - penalized_criterion(em, X, "hqic"))


@dataclass(frozen=True)
class Choice:
    n_components: int
    reason: str
    curve: pd.DataFrame  # n_components, modularity, its standard_error, and whether that K is eligible


def choose(X: NDArray[Any], candidates: Sequence[Candidate], asked: int | None = None) -> Choice:
    """Among the `candidates`, which ascend in K, by their clusters of the distinct unit rows `X`."""
    curve = _curve(X, candidates)
    eligible = curve[curve["eligible"]]
    best = eligible.loc[eligible["modularity"].idxmax()]

    def near_best(standard_errors: int) -> list[int]:
        least = best["modularity"] - standard_errors * best["standard_error"]
        return eligible.loc[eligible["modularity"] >= least, "n_components"].tolist()

    # This is the one-standard-error rule (Breiman et al. 1984).
    suggested = near_best(1)[0]
    tried = curve["n_components"].tolist()
    span = f"of those tried from {tried[0]} to {tried[-1]}"
    if asked:
        sentences = [f"K = {asked} was asked for."]
        if asked != suggested:
            sentences.append(f"Left to itself, the run would take {suggested}, {span}.")
    else:
        sentences = [
            f"K = {suggested} is the smallest, {span}, that keeps similar items together about as well as any."
        ]

    alike = near_best(2)
    if max(candidate.support for candidate in candidates) <= 0:
        sentences.append("But a single cluster fits the data better, so these clusters are weak.")
    elif best["n_components"] == tried[-1]:
        sentences.append(f"The curve is highest at the end of that range, so there may be more than {tried[-1]}.")
    elif alike[-1] >= FLAT_RATIO * alike[0]:
        sentences.append(
            f"The curve is flat from {alike[0]} to {alike[-1]}, so take the level of detail that suits you."
        )
    return Choice(asked or suggested, " ".join(sentences), curve)


def _curve(X: NDArray[Any], candidates: Sequence[Candidate]) -> pd.DataFrame:
    neighbors = nearest_rows(X, min(N_NEIGHBORS, len(X) - 1))
    largest_eligible = len(max(candidates, key=lambda candidate: candidate.support).mixture)
    rows = []
    for candidate in candidates:
        n_components = len(candidate.mixture)
        value, standard_error = modularity(candidate.mixture.predict(X), neighbors)
        rows.append((n_components, value, standard_error, n_components <= largest_eligible))
    return pd.DataFrame(rows, columns=["n_components", "modularity", "standard_error", "eligible"])


def nearest_rows(X: NDArray[Any], count: int) -> Indices:
    """For each unit row, the `count` others with the highest cosine."""
    neighbors = np.empty((len(X), count), np.intp)
    for block in row_blocks(len(X), len(X), BLOCK_CELLS):
        distances = -(X[block] @ X.T)
        np.fill_diagonal(distances[:, block], np.inf)
        neighbors[block] = smallest(distances, count)
    return neighbors


def modularity(labels: Indices, neighbors: Indices) -> tuple[float, float]:
    """With its standard error, which treats each item's share of links inside its cluster as one observation."""
    n_items, n_links = neighbors.shape
    inside = (labels[neighbors] == labels[:, None]).mean(axis=1)

    n_clusters = labels.max() + 1
    starts = n_links * np.bincount(labels, minlength=n_clusters)
    ends = np.bincount(labels[neighbors].ravel(), minlength=n_clusters)
    by_chance = np.sum(((starts + ends) / (2 * neighbors.size)) ** 2)
    return float(inside.mean() - by_chance), float(inside.std() / np.sqrt(n_items))
