"""EM as the authors' notebook runs it: with the defaults that the manual of R's movMF gives (Hornik and Grün 2014)."""

import numpy as np

from vmflearn._clustering.ascent import Ascent, Run
from vmflearn._clustering.likelihood import Likelihood, weights_of
from vmflearn._clustering.sweep import Totals
from vmflearn._distribution import MAX_CONCENTRATION, VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.special import log_peak
from vmflearn._numerics.sphere import versines
from vmflearn._numerics.validation import Floats

ITERATIONS, RELATIVE_TOLERANCE = 100, np.sqrt(np.finfo(float).eps)


def fit_like_movmf(points: Floats, size: int, starts: int, rng: np.random.Generator) -> Mixture:
    """The most likely of `starts` runs. From so blurred a start, 100 iterations often leave near copies."""
    rows = UnitRows(points).keep()
    likelihood = Likelihood(rows, len(rows), shared=False, cap=MAX_CONCENTRATION)
    uniform = log_peak(np.zeros(1), rows.dim)[0]  # movMF's densities are relative to this one.
    ascent = Ascent(
        rows, False, ITERATIONS, likelihood.maximise, lambda score: RELATIVE_TOLERANCE * abs(score - uniform), _merit
    )
    memberships = np.array([_fuzzy_memberships(points, rng.choice(points, size, replace=False)) for _ in range(starts)])
    totals = Totals(memberships.mean(axis=2), memberships @ points / len(points), np.full(starts, np.nan))
    fit = ascent.best(likelihood.maximise(totals)).fit
    return Mixture(VonMisesFisher(fit.means[0], fit.concentrations[0]), weights_of(fit)[0])


def _fuzzy_memberships(points: Floats, prototypes: Floats) -> Floats:
    """In proportion to 1 / (1 − cos), so a prototype belongs to itself alone."""
    closeness = 1 / np.maximum(versines(prototypes, points), 1e-200)
    return closeness / closeness.sum(axis=0)


def _merit(run: Run) -> float:
    """An infinite κ is no solution."""
    return -np.inf if run.fit.concentrations.max() >= MAX_CONCENTRATION else run.history[-1]
