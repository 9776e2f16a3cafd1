"""From unit rows to a fitted mixture: try each K, choose one, fit it to all rows, and calibrate its typicality.

The finest mixture starts from Ward's clusters. Each coarser one starts from the one before, merged by weighted WL, and
EM then improves it. That is much faster than fresh fits, their scores vary less from one K to the next, and no step is
random.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.optimize import brentq
from scipy.spatial.distance import squareform
from scipy.special import softmax

from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.numbering import number_distinct
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._reduction import reduce_mixture
from vmflearn.copies import first_of_each
from vmflearn.data.items import number_rows
from vmflearn.errors import UserError
from vmflearn.sampling import content_order, stream
from vmflearn.topics.choice import Candidate, Choice, choose, cluster_sums, nearest_rows, support_of
from vmflearn.topics.clusters import Clusters, log_probabilities
from vmflearn.typicality import Assign, Calibration

FEWEST_ITEMS = 10
EVERY_K_UP_TO = 20
GROWTH = 1.15  # from one larger K to the next
# Up to EVERY_K_UP_TO, a cluster has on average at least this many distinct items; and beyond, the second number.
ITEMS_PER_FEW = 5
ITEMS_PER_MANY = 15
# Of EM, in mean log-likelihood. A finer one takes many more steps, and moves hardly any item.
TOLERANCE = 1e-3
ROUGH_TOLERANCE = 1e-4  # for each dimension, of the fits that only serve to choose K or to calibrate

MOST_FOR_CHOICE = 10_000  # The cost of choosing K grows with the square of this many items.
MOST_FOR_WARD = 4000  # and so does the memory of the first start
NEAREST = 5  # An item's probability is the share of so many of its nearest neighbours that should be in its cluster.
SUREST = 0.98  # on average. Clusters that lie far apart would otherwise claim even an item halfway between them.
HOTTEST = 1e9
MOST_KEPT = 5000  # vectors, by which a later fit tells what is new


@dataclass(frozen=True)
class FitSettings:
    seed: int = 0
    shared_concentration: bool = True
    n_components: int | None = None  # None chooses K
    max_components: int | None = None


@dataclass(frozen=True)
class Fit:
    clusters: Clusters
    typicality: Floats  # of each row, under a fit that left it out
    choice: Choice
    tried: list[Mixture]  # one for each K


def fit_clusters(X: NDArray[Any], copies: Indices, settings: FitSettings) -> Fit:
    """In `copies`, the copies of an item share a number. They count once."""
    distinct, place = distinct_rows(X, copies)
    sample = evenly_spaced(distinct)
    n_directions = number_rows(sample).max() + 1
    _require_enough(settings, len(distinct), n_directions)
    sizes = [size for size in sizes_to_try(len(sample), settings.max_components) if size <= n_directions]
    candidates = fit_candidates(sample, sizes, settings)
    neighbors = nearest_rows(sample)
    choice = choose(sample, neighbors, candidates, settings.n_components)

    mixture = fit_final(distinct, np.bincount(place), choice.n_components, candidates, settings)
    held_out = calibrate(mixture, distinct, settings.shared_concentration, settings.seed)
    clusters = Clusters.of(mixture, held_out, temperature_of(mixture, sample, neighbors), kept_sample(distinct))
    return Fit(clusters, held_out.own_typicality[place], choice, [candidate.mixture for candidate in candidates])


def pick_clusters(
    X: NDArray[Any], copies: Indices, mixtures: list[Mixture], support: list[float], seed: int, n_components: int | None
) -> Fit:
    """As `fit_clusters`, for the paper's fits, which have seen all rows already and have a κ for each component."""
    distinct, place = distinct_rows(X, copies)
    sample = evenly_spaced(distinct)
    candidates = [Candidate(each, each.predict(sample), value) for each, value in zip(mixtures, support, strict=True)]
    neighbors = nearest_rows(sample)
    choice = choose(sample, neighbors, candidates, n_components)

    mixture = next(each for each in mixtures if len(each) >= choice.n_components)
    held_out = calibrate(mixture, distinct, shared_concentration=False, seed=seed)
    clusters = Clusters.of(mixture, held_out, temperature_of(mixture, sample, neighbors), kept_sample(distinct))
    return Fit(clusters, held_out.own_typicality[place], replace(choice, n_components=len(mixture)), tried=[])


def distinct_rows(X: NDArray[Any], copies: Indices) -> tuple[NDArray[Any], Indices]:
    """One row of each set of copies, in the order of their content, and which of these stands for each row of `X`."""
    order = content_order(X)
    in_order = np.array(number_distinct(copies[order].tolist()))
    place = np.empty_like(in_order)
    place[order] = in_order
    return X[order[first_of_each(in_order)]], place


def evenly_spaced(X: NDArray[Any], most: int = MOST_FOR_CHOICE) -> NDArray[Any]:
    """A sample of rows that are in the order of their content."""
    return X[np.linspace(0, len(X) - 1, min(most, len(X))).round().astype(int)]


def kept_sample(distinct: NDArray[Any]) -> NDArray[np.float16]:
    return evenly_spaced(distinct, MOST_KEPT).astype(np.float16)


def temperature_of(mixture: Mixture, X: NDArray[Any], neighbors: Indices) -> float:
    """What divides the log probabilities, so that an item's neighbours are in its cluster as often as they say.

    A vMF takes its d coordinates for independent evidence, so on embeddings it is nearly certain of every item.
    """
    logs = log_probabilities(mixture, X)
    labels = logs.argmax(axis=1)
    inside = min(SUREST, np.mean(labels[neighbors[:, :NEAREST]] == labels[:, None]))

    def excess(log_temperature: float) -> float:
        return softmax(logs / np.exp(log_temperature), axis=1).max(axis=1).mean() - inside

    if excess(0) <= 0 or excess(np.log(HOTTEST)) >= 0:
        return 1.0 if excess(0) <= 0 else HOTTEST
    return float(np.exp(brentq(excess, 0, np.log(HOTTEST), xtol=1e-3)))


def calibrate(mixture: Mixture, X: NDArray[Any], shared_concentration: bool, seed: int) -> Calibration:
    """Of distinct rows. Each fold's EM starts from the run's mixture, so that its components keep their numbers."""

    def fit(rows: Indices) -> Assign:
        # EM needs as many rows as components, so too few are repeated.
        rows = np.tile(rows, len(mixture) // len(rows) + 1)
        # It warns of a component whose rows were all left out, which is no fault here.
        with warnings.catch_warnings(action="ignore"):
            return partial(most_probable, _fit(X[rows], mixture, shared_concentration).mixture_)

    return Calibration.cross_fit(X, np.arange(len(X)), fit, stream(seed, "typicality"))


def most_probable(mixture: Mixture, X: NDArray[Any]) -> tuple[Indices, Floats]:
    """Each unit row's component, and its cosine with that component's mean."""
    components = mixture.predict(X)
    return components, np.vecdot(X, mixture.components.means[components])


def sizes_to_try(n_distinct: int, max_components: int | None = None) -> list[int]:
    """Every K up to `max_components`, or else a range that grows with the number of distinct items."""
    if max_components:
        return list(range(2, max_components + 1))

    largest = max(3, min(EVERY_K_UP_TO, n_distinct // ITEMS_PER_FEW), n_distinct // ITEMS_PER_MANY)
    sizes = list(range(2, min(largest, EVERY_K_UP_TO) + 1))
    larger = round(EVERY_K_UP_TO * GROWTH)
    while larger <= largest:
        sizes.append(larger)
        larger = round(larger * GROWTH)
    return sizes


def _require_enough(settings: FitSettings, n_distinct: int, n_directions: int) -> None:
    """Of the items that count as distinct, some may have the same direction."""
    most = min(n_distinct - 1, n_directions)
    if most < 2:
        raise UserError("The items are all copies of one, so there is nothing to cluster.")
    if (largest := max(settings.n_components or 0, settings.max_components or 0)) > most:
        raise UserError(f"K = {largest} is too large: these items allow {most:,}, since copies count once.")


def fit_candidates(X: NDArray[Any], sizes: Sequence[int], settings: FitSettings) -> list[Candidate]:
    """For the unit rows `X`, in the order of the ascending `sizes`."""
    fits: list[VonMisesFisherMixture] = []
    finer = None
    with warnings.catch_warnings(action="ignore"):  # Most of these fits are passed over.
        for n_components in reversed(sizes):
            # The chain has one κ, since a κ of its own lets a component shrink onto a single row.
            em = _fit(X, _start(X, n_components, finer), shared_concentration=True)
            finer = em.mixture_
            if not settings.shared_concentration:
                em = _fit(X, finer, shared_concentration=False)
            fits.insert(0, em)
    return [Candidate(em.mixture_, em.labels_, value) for em, value in zip(fits, support_of(fits, X), strict=True)]


def fit_final(
    X: NDArray[Any], n_copies: Indices, n_components: int, candidates: Sequence[Candidate], settings: FitSettings
) -> Mixture:
    """The mixture of all distinct rows, with its components numbered from the one that has most items."""
    large_enough = [candidate.mixture for candidate in candidates if len(candidate.mixture) >= n_components]
    finer = min(large_enough, key=len, default=None)
    with warnings.catch_warnings(action="ignore"):  # A cluster of copies has the largest κ, which is no fault.
        em = _fit(X, _start(X, n_components, finer), settings.shared_concentration, is_final=True)

    order = np.argsort(-np.bincount(em.labels_, n_copies, n_components), kind="stable")
    return Mixture(em.mixture_.components[order], em.mixture_.weights[order])


def _start(X: NDArray[Any], n_components: int, finer: Mixture | None) -> Mixture | NDArray[Any]:
    return ward_centres(X, n_components) if finer is None else reduce_mixture(finer, n_components, weighted=True)


def ward_centres(X: NDArray[Any], n_clusters: int) -> NDArray[Any]:
    """The mean directions of Ward's clusters (Ward 1963). Unlike those of k-means, they depend on no seed."""
    X = evenly_spaced(X, max(MOST_FOR_WARD, 2 * n_clusters))
    chords = np.sqrt(np.maximum(2 - 2 * squareform(X @ X.T, checks=False), 0))
    merges = linkage(chords, "ward")
    merges[:, 2] = np.arange(len(merges))  # Equal heights, as among copies, could not be cut apart.
    labels = fcluster(merges, n_clusters, "maxclust") - 1
    return directions(cluster_sums(X, labels, n_clusters))[0]


def _fit(
    X: NDArray[Any], start: Mixture | NDArray[Any], shared_concentration: bool, is_final: bool = False
) -> VonMisesFisherMixture:
    tolerance = TOLERANCE if is_final else ROUGH_TOLERANCE * X.shape[1]
    em = VonMisesFisherMixture(
        len(start), init=start, shared_concentration=shared_concentration, tol=tolerance, split_merge=False
    )
    return em.fit(X)
