"""From unit rows to a fitted mixture: try each K, choose one, fit it to all rows, and calibrate its typicality.

Only the finest mixture is fitted from scratch. Each coarser one starts from the one before, merged by weighted WL, and
EM then improves it. That is much faster than fresh fits, and their scores vary less from one K to the next.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._em import VonMisesFisherMixture
from vmflearn._kmeans import SphericalKMeans
from vmflearn._mixture import Mixture
from vmflearn._numerics.numbering import number_distinct
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._reduction import reduce_mixture
from vmflearn.errors import UserError
from vmflearn.sampling import content_order, integer_seed, stream
from vmflearn.topics.choice import Candidate, Choice, choose
from vmflearn.typicality import Assign, Calibration

FEWEST_ITEMS = 10
EVERY_K_UP_TO = 20
GROWTH = 1.15  # from one larger K to the next
# Up to EVERY_K_UP_TO, a cluster has on average at least this many distinct items; and beyond, the second number.
ITEMS_PER_FEW = 5
ITEMS_PER_MANY = 15
TOLERANCE = 1e-3  # of EM, in mean log-likelihood. A finer one takes many more steps, and moves hardly any item.

MOST_FOR_CHOICE = 10_000  # The cost of choosing K grows with the square of this many items.


@dataclass(frozen=True)
class FitSettings:
    seed: int = 0
    restarts: int = 5
    shared_concentration: bool = True
    n_components: int | None = None  # None chooses K
    max_components: int | None = None


@dataclass(frozen=True)
class Fit:
    mixture: Mixture
    held_out: Calibration
    choice: Choice
    tried: list[Mixture]  # one for each K


def fit_clusters(X: NDArray[Any], copies: Indices, settings: FitSettings) -> Fit:
    """In `copies`, the copies of an item share a number. They count once in the choice of K, and all in the fit."""
    require_fewer_than_items(settings.n_components or 0, len(np.unique(copies)))
    sample = X[distinct_sample(X, copies, settings.seed)]
    candidates = fit_candidates(sample, sizes_to_try(len(sample), settings.max_components), settings)
    choice = choose(sample, candidates, settings.n_components)

    mixture = fit_final(X[content_order(X)], choice.n_components, candidates, settings)
    held_out = calibrate(mixture, X, copies, settings.shared_concentration, settings.seed)
    return Fit(mixture, held_out, choice, [candidate.mixture for candidate in candidates])


def pick_clusters(
    X: NDArray[Any], copies: Indices, candidates: Sequence[Candidate], seed: int, n_components: int | None = None
) -> Fit:
    """As `fit_clusters`, for the paper's fits, which have seen all rows already and have a κ for each component."""
    choice = choose(X[distinct_sample(X, copies, seed)], candidates, n_components)
    (mixture,) = [candidate.mixture for candidate in candidates if len(candidate.mixture) == choice.n_components]
    return Fit(mixture, calibrate(mixture, X, copies, shared_concentration=False, seed=seed), choice, tried=[])


def calibrate(mixture: Mixture, X: NDArray[Any], copies: Indices, shared_concentration: bool, seed: int) -> Calibration:
    """Each fold's EM starts from the run's mixture, so that its components keep their numbers."""
    em = VonMisesFisherMixture(
        len(mixture), init=mixture, shared_concentration=shared_concentration, tol=TOLERANCE, split_merge=False
    )
    order = content_order(X)
    place = np.argsort(order)

    def fit(rows: Indices) -> Assign:
        rows = rows[np.argsort(place[rows])]
        # EM needs as many rows as components, so too few are repeated.
        rows = np.tile(rows, len(mixture) // len(rows) + 1)
        # It warns of a component whose rows were all left out, which is no fault here.
        with warnings.catch_warnings(action="ignore"):
            em.fit(X[rows])
        return partial(most_probable, em.mixture_)

    # The folds follow from the numbers of the copies, so those are given in the order of the content too.
    numbers = np.array(number_distinct(copies[order].tolist()))[place]
    return Calibration.cross_fit(X, numbers, fit, stream(seed, "typicality"))


def most_probable(mixture: Mixture, X: NDArray[Any]) -> tuple[Indices, Floats]:
    """Each unit row's component, and its cosine with that component's mean."""
    components = mixture.predict(X)
    return components, np.vecdot(X, mixture.components.means[components])


def sizes_to_try(n_distinct: int, max_components: int | None = None) -> list[int]:
    """Every K up to `max_components`, or else a range that grows with the number of distinct items."""
    if max_components:
        require_fewer_than_items(max_components, n_distinct)
        return list(range(2, max_components + 1))

    largest = max(3, min(EVERY_K_UP_TO, n_distinct // ITEMS_PER_FEW), n_distinct // ITEMS_PER_MANY)
    if largest >= n_distinct:
        raise UserError(f"There are only {n_distinct} distinct items, which is too few to cluster.")
    sizes = list(range(2, min(largest, EVERY_K_UP_TO) + 1))
    larger = round(EVERY_K_UP_TO * GROWTH)
    while larger <= largest:
        sizes.append(larger)
        larger = round(larger * GROWTH)
    return sizes


def require_fewer_than_items(n_components: int, n_distinct: int) -> None:
    if n_components >= n_distinct:
        raise UserError(f"K = {n_components} is too large: it must be below the {n_distinct:,} distinct items.")


def fit_candidates(X: NDArray[Any], sizes: Sequence[int], settings: FitSettings) -> list[Candidate]:
    """For the unit rows `X`, in the order of the ascending `sizes`."""
    candidates = []
    finer = None
    # Most of these fits are passed over, so only the final one warns.
    with warnings.catch_warnings(action="ignore"):
        for n_components in reversed(sizes):
            # The chain has one κ, since a κ of its own lets a component shrink onto a single row.
            em = _fit(X, _start(X, n_components, finer, settings), shared_concentration=True)
            finer = em.mixture_
            if not settings.shared_concentration:
                em = _fit(X, finer, shared_concentration=False)
            candidates.append(Candidate.of(em, X))
    return candidates[::-1]


def fit_final(X: NDArray[Any], n_components: int, candidates: Sequence[Candidate], settings: FitSettings) -> Mixture:
    """The mixture of all unit rows `X`, with its components numbered from the largest."""
    large_enough = [candidate.mixture for candidate in candidates if len(candidate.mixture) >= n_components]
    finer = min(large_enough, key=len, default=None)
    em = _fit(X, _start(X, n_components, finer, settings), settings.shared_concentration)

    order = np.argsort(-np.bincount(em.labels_, minlength=n_components), kind="stable")
    return Mixture(em.mixture_.components[order], em.mixture_.weights[order])


def _start(X: NDArray[Any], n_components: int, finer: Mixture | None, settings: FitSettings) -> Mixture | NDArray[Any]:
    if finer is not None:
        return reduce_mixture(finer, n_components, weighted=True)
    kmeans = SphericalKMeans(n_components, settings.restarts, integer_seed(settings.seed, "start", n_components))
    return kmeans.fit(X).cluster_centers_


def _fit(X: NDArray[Any], start: Mixture | NDArray[Any], shared_concentration: bool) -> VonMisesFisherMixture:
    em = VonMisesFisherMixture(
        len(start), init=start, shared_concentration=shared_concentration, tol=TOLERANCE, split_merge=False
    )
    return em.fit(X)


def distinct_sample(X: NDArray[Any], copies: Indices, seed: int, most: int = MOST_FOR_CHOICE) -> Indices:
    """The rows of up to `most` distinct items, in the order of their content."""
    order = content_order(X)
    _, firsts = np.unique(copies[order], return_index=True)
    distinct = order[np.sort(firsts)]
    drawn = stream(seed, "distinct sample").permutation(len(distinct))[:most]
    return distinct[np.sort(drawn)]
