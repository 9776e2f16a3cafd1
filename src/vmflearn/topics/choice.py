"""Choosing the number of clusters. Labels play no part.

Each K is scored by the sum of two usual measures. Modularity (Newman and Girvan 2004) is the share of the links to
nearest neighbours that stay inside a cluster, less the share that chance would leave there; alone, it merges small
classes. The silhouette (Rousseeuw 1987) says how much closer an item is to its own cluster than to the next; alone, it
cuts up broad ones. The best score would follow the noise of a flat curve, so K is a mean of those near the best.

Both would cut a round cloud in few dimensions into many pieces. So K goes only as far as an information criterion
finds that more components fit better. That is Hannan and Quinn's, since BIC stops too early on small data.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from vmflearn._distribution import VonMisesFisher
from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Indices
from vmflearn._ranking import BLOCK_CELLS, smallest
from vmflearn._selection import criterion_of_fit

NEIGHBORS = (5, 15)  # the fewest and the most that an item is linked to; between those, half the root of the items
SOFTNESS = 0.5  # A K whose score is so many standard errors below the best has 1/e of its weight.
NO_CLUSTERS = "No clusters were found"
CURVE_COLUMNS = ["n_components", "modularity", "standard_error", "eligible", "silhouette"]
ALIKE = 2  # standard errors below the best
FLAT_RATIO = 2  # Several K are called equally good if they are alike, and differ by this factor.


@dataclass(frozen=True)
class Candidate:
    mixture: Mixture
    labels: Indices  # of the rows that K is chosen on
    support: float  # how much lower its Hannan-Quinn criterion is than that of a single vMF


def support_of(fits: Sequence[VonMisesFisherMixture], X: NDArray[Any]) -> list[float]:
    """Of each of these fits to the rows `X`."""
    with warnings.catch_warnings(action="ignore"):  # The mixture's own fit has warned of a capped κ.
        single = Mixture(VonMisesFisher.fit(X, bias_correction=False)).hqic(X)
    return [single - criterion_of_fit(em, "hqic") for em in fits]


@dataclass(frozen=True)
class Choice:
    n_components: int
    reason: str
    curve: pd.DataFrame  # It has no rows if the topics were given.


def choose(X: NDArray[Any], neighbors: Indices, candidates: Sequence[Candidate], asked: int | None = None) -> Choice:
    """Among the `candidates`, which ascend in K, by their clusters of the distinct unit rows `X`."""
    curve = _curve(X, neighbors, candidates)
    if max(candidate.support for candidate in candidates) <= 0:
        reason = f"{NO_CLUSTERS}: a single cloud fits the items better than several do."
        return Choice(
            asked or 1, f"{reason} The {asked} that were asked for are arbitrary." if asked else reason, curve
        )

    eligible = curve[curve["eligible"]]
    sizes = eligible["n_components"].to_numpy()
    scores = (eligible["modularity"] + eligible["silhouette"]).to_numpy()
    standard_error = max(eligible["standard_error"].iloc[scores.argmax()], np.finfo(float).eps)
    shortfall = (scores.max() - scores) / standard_error
    suggested = round(np.exp(np.average(np.log(sizes), weights=np.exp(-shortfall / SOFTNESS))))
    if np.interp(suggested, sizes, shortfall) > ALIKE:  # The mean lies in a valley between two peaks.
        suggested = int(sizes[scores.argmax()])

    tried = curve["n_components"].tolist()
    span = f"of those tried from {tried[0]} to {tried[-1]}"
    if asked:
        sentences = [f"K = {asked} was asked for."]
        if asked != suggested:
            sentences.append(f"Left to itself, the run would take {suggested}, {span}.")
    else:
        sentences = [f"K = {suggested}, {span}, scores about as well as any."]

    alike = sizes[shortfall <= ALIKE]
    if sizes[scores.argmax()] == tried[-1] and not np.isclose(curve["silhouette"].iloc[-1], 1, atol=1e-3):
        sentences.append(f"The curve is highest at the end of that range, so there may be more than {tried[-1]}.")
    elif alike[-1] >= FLAT_RATIO * alike[0]:
        sentences.append(f"K = {alike[0]} and K = {alike[-1]} score alike, so take the level of detail that suits you.")
    return Choice(asked or suggested, " ".join(sentences), curve)


def _curve(X: NDArray[Any], neighbors: Indices, candidates: Sequence[Candidate]) -> pd.DataFrame:
    largest_eligible = len(max(candidates, key=lambda candidate: candidate.support).mixture)
    rows = []
    for candidate in candidates:
        n_components = len(candidate.mixture)
        value, standard_error = modularity(candidate.labels, neighbors)
        is_eligible = n_components <= largest_eligible
        rows.append((n_components, value, standard_error, is_eligible, silhouette(X, candidate.labels)))
    return pd.DataFrame(rows, columns=CURVE_COLUMNS)


def nearest_rows(
    X: NDArray[Any],
) -> Indices:
    """For each unit row, the others with the highest cosine, from the nearest."""
    count = min(int(np.clip(round(np.sqrt(len(X)) / 2), *NEIGHBORS)), len(X) - 1)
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


def cluster_sums(X: NDArray[Any], labels: Indices, n_clusters: int) -> NDArray[Any]:
    """The sum of the rows of each cluster."""
    members = sparse.csr_array((np.ones(len(X), X.dtype), (labels, np.arange(len(X)))), (n_clusters, len(X)))
    return members @ X


def silhouette(X: NDArray[Any], labels: Indices) -> float:
    """By cosine distance, whose sum over a cluster needs only the sum of that cluster's unit rows."""
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if len(sizes) == 1:
        return 0.0
    totals = np.maximum(sizes - X @ cluster_sums(X, labels, len(sizes)).T, 0)
    rows = np.arange(len(X))
    own = totals[rows, labels] / np.maximum(sizes[labels] - 1, 1)
    totals[rows, labels] = np.inf
    nearest = (totals / sizes).min(axis=1)
    widths = (nearest - own) / np.maximum(nearest, own).clip(np.finfo(float).eps)
    return float(np.mean(np.where(sizes[labels] > 1, widths, 0)))
