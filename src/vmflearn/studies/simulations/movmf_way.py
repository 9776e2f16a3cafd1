"""EM as the authors' notebook runs it: with the defaults that the manual of R's movMF gives (Hornik and Grün 2014)."""

import numpy as np
from scipy.special import i0e, i1e

from vmflearn._distribution import MAX_CONCENTRATION, VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn._numerics.sphere import versines
from vmflearn._numerics.validation import Floats

ITERATIONS = 100
RELATIVE_TOLERANCE = np.sqrt(np.finfo(float).eps)
LEAST_LOG_DENSITY = -300  # A much smaller one would be subnormal, which is slow.
NEWTON_STEPS = 4
# Above this, Banerjee's κ is right to six digits already, and Newton's step would be inaccurate.
LARGEST_REFINED_KAPPA = 1e6


def fit_like_movmf(points: Floats, n_components: int, starts: int, rng: np.random.Generator) -> Mixture:
    """The most likely of `starts` runs. Like movMF's, it often stops unconverged, with components that nearly coincide.

    The simulations make thousands of these small fits, so this is written for the circle alone, and all starts run
    together along the first axis of each array.
    """
    rows = np.column_stack([points, np.ones(len(points))])
    prototypes = [rng.choice(points, n_components, replace=False) for _ in range(starts)]
    memberships = np.array([_fuzzy_memberships(points, start) for start in prototypes])
    sums = memberships @ rows / len(rows)
    means, kappa, weights = _maximise(sums)

    log_likelihoods = np.full(starts, -np.inf)
    moving = np.ones(starts, bool)
    for _ in range(ITERATIONS):
        parameters = _maximise(sums[moving])
        means[moving], kappa[moving], weights[moving] = parameters
        sums[moving], latest = _expect(rows, *parameters)

        gains = latest - log_likelihoods[moving]
        log_likelihoods[moving] = latest
        moving[moving] = gains > RELATIVE_TOLERANCE * abs(latest)
        if not moving.any():
            break

    is_finite = kappa.max(axis=1) < MAX_CONCENTRATION  # An infinite κ is no solution.
    best = np.where(is_finite, log_likelihoods, -np.inf).argmax()
    return Mixture(VonMisesFisher(means[best], kappa[best]), weights[best])


def _maximise(sums: Floats) -> tuple[Floats, Floats, Floats]:
    """Means, concentrations and weights, from each component's sums of cos, sin and 1."""
    lengths = np.hypot(sums[..., 0], sums[..., 1])
    means = sums[..., :2] / lengths[..., None]
    weights = sums[..., 2].copy()

    # R̄ = 1 would divide by zero. This bound still gives a κ above the cap.
    rbar = np.minimum(lengths / weights, 1 - 0.1 / MAX_CONCENTRATION)
    kappa = rbar * (2 - rbar**2) / (1 - rbar**2)  # Banerjee et al. (2005)
    rough = kappa < LARGEST_REFINED_KAPPA
    for _ in range(NEWTON_STEPS):
        guess = kappa[rough]
        ratio = i1e(guess) / i0e(guess)
        slope = 1 - ratio * (ratio + 1 / guess)
        kappa[rough] = guess - (ratio - rbar[rough]) / slope
    return means, np.minimum(kappa, MAX_CONCENTRATION), weights


def _expect(rows: Floats, means: Floats, kappa: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The next sums, and each start's mean log-likelihood. As in movMF, densities are relative to the uniform one."""
    # The log of a weighted density is linear in a point's cos, sin and 1.
    coefficients = np.dstack([kappa[..., None] * means, np.log(weights / i0e(kappa)) - kappa])
    logs = coefficients @ rows.T
    np.maximum(logs, LEAST_LOG_DENSITY, out=logs)
    densities = np.exp(logs, out=logs)

    totals = densities.sum(axis=1)
    memberships = np.divide(densities, totals[:, None], out=densities)
    return memberships @ rows / len(rows), np.log(totals).mean(axis=1)


def _fuzzy_memberships(points: Floats, prototypes: Floats) -> Floats:
    """In proportion to 1 / (1 − cos), so a prototype belongs to itself alone."""
    closeness = 1 / np.maximum(versines(prototypes, points), 1e-200)
    return closeness / closeness.sum(axis=0)
