"""L2 distances between densities, in logs: at d = 768 a squared norm is near e^2000."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.special import log_peak
from vmflearn._numerics.sphere import row_blocks, uniform_points, versines
from vmflearn._numerics.validation import Floats, Seed, check_count, check_positive, generator

NEGLIGIBLE = -50.0  # e to this power vanishes beside 1
LOG_FLOOR = -300  # This floor on scaled log densities keeps subnormal numbers, which are very slow, out of products.
TINY = 1e-300  # This avoids 0/0 for two uniform distributions.
BLOCK_CELLS = 2 * 10**7  # Monte Carlo holds about this many densities of a batch at once.


@dataclass(frozen=True)
class Overlaps:
    """log ∫f², log ∫g² and log ∫fg, for every f of one batch and g of another."""

    left: Floats
    right: Floats
    cross: Floats
    details: dict[str, Any] = field(default_factory=dict)

    def distances(self, log: bool) -> Floats:
        result = np.empty_like(self.cross)
        for rows in row_blocks(*result.shape):
            left = self.left[rows, None]
            top = np.maximum(left, self.right)
            square = 1 + np.exp(np.maximum(-abs(left - self.right), NEGLIGIBLE))
            square -= 2 * np.exp(np.maximum(self.cross[rows] - top, NEGLIGIBLE))
            with np.errstate(divide="ignore"):
                result[rows] = (top + np.log(np.maximum(square, 0))) / 2

        if log:
            return result
        largest = result.max(initial=0)
        if largest > np.log(np.finfo(float).max):
            raise ValueError(f"L2 distances reach e^{largest:.0f} here, which overflows. Pass log=True.")
        return np.exp(result)

    def ranking(self) -> Floats:
        """Keys that order each row as the distances do, even where the row's own norm swamps them.

        ‖f − g‖² − ‖f‖² = ∫g² − 2∫fg. The key is the sign of that times the log of 1 plus its size.
        """
        twice = self.cross + np.log(2)
        difference = self.right - twice
        with np.errstate(divide="ignore"):
            log_size = np.maximum(self.right, twice) + np.log(-np.expm1(-abs(difference)))
        return np.sign(difference) * np.logaddexp(0, log_size)


def log_product_integrals(p: VonMisesFisher, q: VonMisesFisher, power: float = 1) -> Floats:
    """log ∫(fg)^a = a log C(κ₁) + a log C(κ₂) − log C(aρ), where ρ = ‖κ₁μ₁ + κ₂μ₂‖."""
    result = versines(p.means, q.means)
    peak_p = log_peak(p.concentrations, p.dim)
    peak_q = log_peak(q.concentrations, p.dim)
    k2 = q.concentrations
    for rows in row_blocks(*result.shape):
        k1 = p.concentrations[rows, None]
        versine = result[rows]
        product = 2 * k1 * k2
        rho = np.sqrt((k1 - k2) ** 2 + product * (2 - versine))
        shortfall = product * versine / (k1 + k2 + rho + TINY)  # κ₁ + κ₂ − ρ, without the cancellation
        result[rows] = power * (peak_p[rows, None] + peak_q - shortfall) - log_peak(power * rho, p.dim)
    return result


def exact_overlaps(p: VonMisesFisher, q: VonMisesFisher) -> Overlaps:
    def log_squared_norm(kappa: Floats) -> Floats:
        return 2 * log_peak(kappa, p.dim) - log_peak(2 * kappa, p.dim)

    return Overlaps(log_squared_norm(p.concentrations), log_squared_norm(q.concentrations), log_product_integrals(p, q))


def monte_carlo_overlaps(
    p: VonMisesFisher,
    q: VonMisesFisher,
    *,
    n_samples: int = 1000,
    tol: float | None = None,
    max_samples: int = 100_000,
    random_state: Seed = 0,
) -> Overlaps:
    """Estimate the integrals from uniform points that all pairs share.

    With `tol`, add `n_samples` points a round until no distance changes by `tol`, or up to `max_samples`.
    """
    n_samples = check_count(n_samples, "n_samples")
    rng = generator(random_state)
    if tol is None:
        max_samples = n_samples
    else:
        max_samples = check_count(max_samples, "max_samples", least=n_samples)
        tol = check_positive(tol, "tol")

    log_area = -log_peak(np.zeros(1), p.dim)[0]
    left = _ScaledSums(len(p))
    right = _ScaledSums(len(q))
    cross = np.zeros((len(p), len(q)))
    n_points = 0
    previous = None
    converged = False

    while n_points < max_samples and not converged:
        n_new = min(n_samples, max_samples - n_points)
        for part in row_blocks(n_new, max(len(p), len(q), p.dim), BLOCK_CELLS):
            points = uniform_points(min(part.stop, n_new) - part.start, p.dim, rng)
            f, shrink_f = left.add(p.logpdf(points))
            g, shrink_g = right.add(q.logpdf(points))
            cross *= np.outer(shrink_f, shrink_g)
            cross += f.T @ g
        n_points += n_new

        log_weight = log_area - np.log(n_points)  # of each point
        with np.errstate(divide="ignore"):
            log_cross = np.log(cross) + (left.scale[:, None] + right.scale) + log_weight
        overlaps = Overlaps(left.log_squares() + log_weight, right.log_squares() + log_weight, log_cross)

        if tol is not None:
            current = overlaps.distances(log=True)
            converged = previous is not None and _changed_less_than(previous, current, np.log(tol))
            previous = current

    # Each density integrates to 1, so a log mass far from 0 shows that the points missed it.
    log_mass = float(np.median(left.scale + np.log(left.total) + log_weight)) if len(p) else 0.0
    overlaps.details.update(points=n_points, converged=converged, median_log_mass=log_mass)
    return overlaps


class _ScaledSums:
    """Running sums of densities and of their squares, each divided by its largest value so far."""

    def __init__(self, size: int) -> None:
        self.scale = np.full(size, -np.inf)  # the log of the largest value
        self.total = np.zeros(size)
        self.squares = np.zeros(size)

    def add(self, log_densities: Floats) -> tuple[Floats, Floats]:
        """Return the scaled densities, and the factors by which earlier sums must shrink."""
        scale = np.maximum(self.scale, log_densities.max(axis=0))
        values = np.exp(np.maximum(log_densities - scale, LOG_FLOOR))
        shrink = np.exp(self.scale - scale)

        self.scale = scale
        self.total = self.total * shrink + values.sum(axis=0)
        self.squares = self.squares * shrink**2 + (values * values).sum(axis=0)
        return values, shrink

    def log_squares(self) -> Floats:
        return 2 * self.scale + np.log(self.squares)


def _changed_less_than(log_before: Floats, log_after: Floats, log_tol: float) -> bool:
    # A change counts as no smaller than rounding error: a huge distance cannot be known to within tol.
    top = np.maximum(log_before, log_after)
    with np.errstate(invalid="ignore"):
        relative = np.fmax(-np.expm1(np.minimum(log_before, log_after) - top), np.finfo(float).eps)
    return bool(np.all(top + np.log(relative) < log_tol))
