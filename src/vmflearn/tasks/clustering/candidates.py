"""A mixture for each K that is tried, and the final fit at the K that is chosen.

Only the finest mixture is fitted from scratch. Each coarser one starts from the one before, merged by weighted WL, and
EM then improves it. That is much faster than fresh fits, and their scores vary less from one K to the next.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._em import VonMisesFisherMixture
from vmflearn._kmeans import SphericalKMeans
from vmflearn._mixture import Mixture
from vmflearn._reduction import reduce_mixture
from vmflearn.errors import UserError
from vmflearn.tasks.clustering.support import Candidate
from vmflearn.tasks.common.sampling import integer_seed

FEWEST_ITEMS = 10
EVERY_K_UP_TO = 20
GROWTH = 1.15  # from one larger K to the next
# Up to EVERY_K_UP_TO, a cluster has on average at least this many distinct items; and beyond, the second number.
ITEMS_PER_FEW = 5
ITEMS_PER_MANY = 15
TOLERANCE = 1e-3  # of EM, in mean log-likelihood. A finer one takes many more steps, and moves hardly any item.


@dataclass(frozen=True)
class FitSettings:
    seed: int = 0
    restarts: int = 5
    shared_concentration: bool = True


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
