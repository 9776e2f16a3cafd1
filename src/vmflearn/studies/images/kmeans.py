"""Ordinary k-means of unit vectors, on the engine that EM and spherical k-means run on."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._clustering.ascent import Ascent
from vmflearn._clustering.inputs import rows_to_fit
from vmflearn._clustering.seeding import seed_means
from vmflearn._clustering.sweep import Fits, Totals, assign, by_cosine
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Indices

ITERATIONS, TOLERANCE = 300, 1e-6  # as for spherical k-means


def kmeans(X: NDArray[Any], size: int, starts: int, seed: int) -> Indices:
    """The labels of the best of `starts` runs from k-means++."""
    rows = rows_to_fit(X, None, size, TOLERANCE)
    ascent = Ascent(rows, True, ITERATIONS, _centroids, lambda score: TOLERANCE * abs(score), keeps_sums=True)
    return assign(rows, ascent.best(by_cosine(seed_means(rows, size, starts, np.random.default_rng(seed)))).fit)


def _centroids(totals: Totals) -> Fits:
    """A centroid rμ has the claim −½‖x − rμ‖² = r(μ·x − 1) − ½(1 − r)² to a unit row."""
    means, lengths = directions(totals.sums)
    radii = lengths / np.where(totals.masses > 0, totals.masses, 1)
    return Fits(means, radii, -((1 - radii) ** 2) / 2)
