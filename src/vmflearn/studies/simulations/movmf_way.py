"""EM as the authors' notebook runs it: with the defaults that the manual of R's movMF gives (Hornik and Grün 2014)."""

import numpy as np
from scipy.special import i0e, i1e

from vmflearn._distribution import MAX_CONCENTRATION, VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn._numerics.sphere import versines
from vmflearn._numerics.validation import Floats

ITERATIONS, RELATIVE_TOLERANCE = 100, np.sqrt(np.finfo(float).eps)
LEAST_LOG_DENSITY = -300  # A much smaller one would be subnormal, which is slow.


def fit_like_movmf(points: Floats, size: int, starts: int, rng: np.random.Generator) -> Mixture:
    """The most likely of `starts` runs. Like movMF's, it often stops unconverged, with components that nearly coincide.

    The simulations make thousands of these small fits, so this is written for the circle alone.
    """
    rows = np.column_stack([points, np.ones(len(points))])
    memberships = np.array([_fuzzy_memberships(points, rng.choice(points, size, replace=False)) for _ in range(starts)])
    sums, scores, moving = memberships @ rows / len(rows), np.full(starts, -np.inf), np.ones(starts, bool)
    means, kappa, weights = _maximise(sums)
    for _ in range(ITERATIONS):
        means[moving], kappa[moving], weights[moving] = fit = _maximise(sums[moving])
        sums[moving], latest = _expect(rows, *fit)
        gains, scores[moving] = latest - scores[moving], latest
        moving[moving] = gains > RELATIVE_TOLERANCE * abs(latest)
        if not moving.any():
            break
    best = np.where(kappa.max(axis=1) < MAX_CONCENTRATION, scores, -np.inf).argmax()  # An infinite κ is no solution.
    return Mixture(VonMisesFisher(means[best], kappa[best]), weights[best])


def _maximise(sums: Floats) -> tuple[Floats, Floats, Floats]:
    """Means, concentrations and weights, from each component's sums of cos, sin and 1."""
    lengths, weights = np.hypot(sums[..., 0], sums[..., 1]), sums[..., 2].copy()
    rbar = np.minimum(lengths / weights, 1 - 0.1 / MAX_CONCENTRATION)
    kappa = rbar * (2 - rbar**2) / (1 - rbar**2)  # Banerjee et al. (2005)
    rough = kappa < 1e6  # A larger one is right to six digits already, and Newton's step would be inaccurate.
    for _ in range(4):
        ratio = i1e(k := kappa[rough]) / i0e(k)
        kappa[rough] = k - (ratio - rbar[rough]) / (1 - ratio * (ratio + 1 / k))
    return sums[..., :2] / lengths[..., None], np.minimum(kappa, MAX_CONCENTRATION), weights


def _expect(rows: Floats, means: Floats, kappa: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The next sums, and each start's mean log-likelihood. As in movMF, densities are relative to the uniform one."""
    logs = np.dstack([kappa[..., None] * means, np.log(weights / i0e(kappa)) - kappa]) @ rows.T
    densities = np.exp(np.maximum(logs, LEAST_LOG_DENSITY, out=logs), out=logs)
    totals = densities.sum(axis=1)
    densities /= totals[:, None]
    return densities @ rows / len(rows), np.log(totals).mean(axis=1)


def _fuzzy_memberships(points: Floats, prototypes: Floats) -> Floats:
    """In proportion to 1 / (1 − cos), so a prototype belongs to itself alone."""
    closeness = 1 / np.maximum(versines(prototypes, points), 1e-200)
    return closeness / closeness.sum(axis=0)
