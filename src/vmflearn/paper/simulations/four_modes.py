"""Figure 4: reducing a mixture that was fitted to four modes on the circle."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd
from scipy.special import i0e, i1e
from sklearn.exceptions import ConvergenceWarning

from vmflearn._distribution import MAX_CONCENTRATION, VonMisesFisher
from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.sphere import angles, versines
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._reduction import METHODS, reduction_path
from vmflearn.paper.simulations.circle import angles_of, grid, points_at, von_mises
from vmflearn.sampling import stream

ITERATIONS = 100
RELATIVE_TOLERANCE = np.sqrt(np.finfo(float).eps)
LEAST_LOG_DENSITY = -300  # A much smaller one would be subnormal, which is slow.
NEWTON_STEPS = 4
# Above this, Banerjee's κ is right to six digits already, and Newton's step would be inaccurate.
LARGEST_REFINED_KAPPA = 1e6

TRUTH = Mixture(von_mises(grid(4), 10))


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


@dataclass(frozen=True)
class ModeSettings:
    sample_size: int
    max_components: int
    restarts: int


def _fit_from_one_start(points: Floats, n_components: int, _restarts: int, rng: np.random.Generator) -> Mixture:
    return fit_like_movmf(points, n_components, 1, rng)


def _fit_to_convergence(points: Floats, n_components: int, restarts: int, rng: np.random.Generator) -> Mixture:
    return VonMisesFisherMixture(n_components, restarts, rng, split_merge=False).fit(points).mixture_


WAYS_TO_FIT: dict[str, Callable[[Floats, int, int, np.random.Generator], Mixture]] = {
    "as in Figure 4": fit_like_movmf,
    "as movMF, but one start": _fit_from_one_start,
    "from k-means++, to convergence": _fit_to_convergence,
}


def density() -> pd.DataFrame:
    return pd.DataFrame({"angle": grid(360), "density": np.exp(TRUTH.logpdf(points_at(grid(360))))})


def sample(seed: int, draw: int, sample_size: int) -> pd.DataFrame:
    points, components = _draw(seed, draw, sample_size)
    return pd.DataFrame({"angle": angles_of(points), "component": components + 1})


def bic_curves(seed: int, draw: int, settings: ModeSettings) -> pd.DataFrame:
    points, _ = _draw(seed, draw, settings.sample_size)
    ks = range(2, settings.max_components + 1)
    direct = {k: fit_like_movmf(points, k, settings.restarts, stream(seed, "four modes", draw, k)) for k in ks}

    paths = {"direct": direct}
    medoid_starts = stream(seed, "four modes", draw, "medoids")
    for method in METHODS:
        paths[method] = reduction_path(direct[settings.max_components], method, ks, random_state=medoid_starts)

    rows = []
    for (name, path), k in product(paths.items(), ks):
        rows.append((draw, name, k, path[k].bic(points), _farthest_mode(path[k]), _imbalance(path[k])))
    return pd.DataFrame(rows, columns=["draw", "method", "n_components", "bic", "farthest_mode", "imbalance"])


def other_interpretations(seed: int, seeds: int, sample_size: int, max_components: int, restarts: int) -> pd.DataFrame:
    """How often a reduction's BIC finds the true K, under choices that the paper leaves open or could change."""
    ks = range(2, max_components + 1)
    rows = []
    for draw in range(seeds):
        points, _ = _draw(seed, draw, sample_size)
        for way, fit in WAYS_TO_FIT.items():
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                largest = fit(points, max_components, restarts, stream(seed, "four modes", draw, max_components))
            log_likelihood = largest.logpdf(points).mean()

            for merge, method in product(("barycenter", "moments"), METHODS):
                medoid_starts = stream(seed, "four modes", draw, "medoids")
                path = reduction_path(largest, method, ks, merge=merge, random_state=medoid_starts)
                best_k = ks[np.argmin([path[k].bic(points) for k in ks])]
                rows.append((way, merge, method, best_k == len(TRUTH), log_likelihood))

    table = pd.DataFrame(rows, columns=["largest_fit", "merge", "method", "share_finding_4", "mean_log_likelihood"])
    return table.groupby(["largest_fit", "merge", "method"], sort=False).mean().reset_index()


def _farthest_mode(mixture: Mixture) -> float:
    """The largest angle, in degrees, from a true mode to the nearest fitted mean."""
    return float(np.degrees(angles(TRUTH.components.means, mixture.components.means).min(axis=1).max()))


def _imbalance(mixture: Mixture) -> float:
    """The largest weight over the second largest."""
    second, largest = np.sort(mixture.weights)[-2:]
    return float(largest / second)


def _draw(seed: int, draw: int, sample_size: int) -> tuple[Floats, Indices]:
    return TRUTH.sample_with_labels(sample_size, stream(seed, "four modes", draw))
