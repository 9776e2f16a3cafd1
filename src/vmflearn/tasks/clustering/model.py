"""From unit rows to a fitted mixture: try each K, choose one, fit it to all rows, and calibrate its typicality."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.numbering import number_distinct
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.tasks.clustering.candidates import (
    TOLERANCE,
    FitSettings,
    fit_candidates,
    fit_final,
    require_fewer_than_items,
    sizes_to_try,
)
from vmflearn.tasks.clustering.choice import Choice, choose
from vmflearn.tasks.clustering.ordering import content_order, distinct_sample
from vmflearn.tasks.clustering.support import Candidate
from vmflearn.tasks.common.sampling import stream
from vmflearn.tasks.common.typicality import Assign, Calibration


@dataclass(frozen=True)
class Fit:
    mixture: Mixture
    held_out: Calibration
    choice: Choice


def try_sizes(
    X: NDArray[Any], copies: Indices, settings: FitSettings, max_components: int | None = None
) -> list[Candidate]:
    """In `copies`, the copies of an item share a number. Each counts once here."""
    sample = X[distinct_sample(X, copies, settings.seed)]
    return fit_candidates(sample, sizes_to_try(len(sample), max_components), settings)


def fit_clusters(
    X: NDArray[Any],
    copies: Indices,
    candidates: Sequence[Candidate],
    settings: FitSettings,
    n_components: int | None = None,
) -> Fit:
    """At the K that is chosen among the `candidates`, unless `n_components` is given. Every copy counts."""
    choice = choose(X[distinct_sample(X, copies, settings.seed)], candidates, n_components)
    require_fewer_than_items(choice.n_components, len(np.unique(copies)))
    mixture = fit_final(X[content_order(X)], choice.n_components, candidates, settings)
    return Fit(mixture, calibrate(mixture, X, copies, settings.shared_concentration, settings.seed), choice)


def pick_clusters(
    X: NDArray[Any], copies: Indices, candidates: Sequence[Candidate], seed: int, n_components: int | None = None
) -> Fit:
    """As `fit_clusters`, for the paper's fits, which have seen all rows already and have a κ for each component."""
    choice = choose(X[distinct_sample(X, copies, seed)], candidates, n_components)
    (mixture,) = [candidate.mixture for candidate in candidates if len(candidate.mixture) == choice.n_components]
    return Fit(mixture, calibrate(mixture, X, copies, shared_concentration=False, seed=seed), choice)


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
