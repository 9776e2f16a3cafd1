"""The normaliser C_d(κ), the Bessel ratio A_d(κ) and its inverse.

With ν = d/2 − 1, everything follows from g(κ) = log(I_ν(κ) / κ^ν):

    log C_d = −g − (d/2) log 2π        A_d = g′

Where s = √(ν² + κ²) is small, g comes from the series ₀F₁(ν + 1; κ²/4). Elsewhere I_ν overflows or
underflows, and Debye's expansion (DLMF 10.41.3) is exact to rounding:

    g = s − ν log(ν + s) − ½ log(2πs) + log U        U = Σ u_k(ν/s) / ν^k
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy.special import gammaln, hyp0f1, i0e, i1e

from vmflearn._numerics.validation import Floats

DEBYE_FROM = 50.0  # the least s for which Debye's expansion is used
NEGLIGIBLE_TERM = 1e-16  # A smaller term of that expansion is lost in rounding.
LARGEST_TO_SQUARE = 1e150  # The square of a much larger κ overflows.
LINEAR_RBAR = 1e-9  # Below this, A = κ/d to rounding.
MAX_NEWTON_STEPS = 20
NEWTON_TOLERANCE = 1e-7  # Convergence is quadratic: after so small a step, the next would be rounding error.
TINY_KAPPA = 1e-100  # This stands in for κ = 0, where A(κ)/κ would be 0/0.
HUGE_KAPPA_PER_DIMENSION = 1e7  # Beyond this, the formula for A′ cancels, and its limit (d − 1)/(2κ²) is closer.
LOG_TWO_PI = float(np.log(2 * np.pi))


def log_peak(kappa: Floats, dim: int) -> Floats:
    """log C_d(κ) + κ, the log density at the mode. Unlike log C_d, it keeps its digits at huge κ."""
    nu = dim / 2 - 1
    s, small = _radius(kappa, nu)
    scale, series, _ = _debye_polynomials(nu)
    peak = nu * np.log(nu + s) - nu * nu / (s + kappa) + np.log(np.sqrt(s) / _horner(series, scale / s))
    peak -= (dim - 1) / 2 * LOG_TWO_PI
    if small is not None:
        k = kappa[small]
        g = np.log(hyp0f1(nu + 1, k * k / 4)) - nu * np.log(2) - gammaln(nu + 1)
        peak[small] = k - g - dim / 2 * LOG_TWO_PI
    return peak


def bessel_ratio(kappa: Floats, dim: int) -> tuple[Floats, Floats]:
    """A_d(κ) and 1 − A_d(κ), each to full relative precision."""
    nu = dim / 2 - 1
    s, small = _radius(kappa, nu)
    scale, series, slope = _debye_polynomials(nu)
    w = scale / s
    correction = kappa / s / s * (0.5 + w * _horner(slope, w) / _horner(series, w))
    ratio = kappa / (nu + s) - correction
    complement = (nu + nu * nu / (s + kappa)) / (nu + s) + correction
    if small is not None:
        k = kappa[small]
        if dim == 2:  # The circle has functions of its own, which are several times as fast.
            ratio[small] = i1e(k) / i0e(k)
        else:
            ratio[small] = k / dim * hyp0f1(nu + 2, k * k / 4) / hyp0f1(nu + 1, k * k / 4)
        complement[small] = 1 - ratio[small]
    return ratio, complement


class Moments(NamedTuple):
    """The length of a distribution's mean vector, and its variances."""

    length: Floats  # A
    along: Floats  # along the mean, which is A′
    across: Floats  # along each of the other d − 1 axes
    total: Floats  # the sum over all axes, 1 − A²


def moments(kappa: Floats, dim: int) -> Moments:
    kappa = np.maximum(kappa, TINY_KAPPA)
    ratio, complement = bessel_ratio(kappa, dim)
    total = complement * (1 + ratio)
    along = total - (dim - 1) * ratio / kappa
    is_huge = kappa > HUGE_KAPPA_PER_DIMENSION * dim
    along[is_huge] = (dim - 1) / 2 / kappa[is_huge] / kappa[is_huge]
    return Moments(ratio, along, ratio / kappa, total)


def invert_ratio(rbar: Floats, dim: int) -> Floats:
    """Newton's method on logit A against log κ, a curve whose slope stays between 1 and 2."""
    result = np.where(rbar >= 1, np.inf, dim * rbar)
    inside = (rbar > LINEAR_RBAR) & (rbar < 1)
    r = rbar[inside]
    kappa = r * (dim - r * r) / ((1 - r) * (1 + r))  # Banerjee et al. (2005)
    for _ in range(MAX_NEWTON_STEPS):
        ratio, complement = bessel_ratio(kappa, dim)
        slope = (kappa * complement * (1 + ratio) - (dim - 1) * ratio) / (ratio * complement)
        step = np.log(r * complement / ((1 - r) * ratio)) / np.clip(slope, 1, 2)
        kappa *= np.exp(step)
        if np.all(abs(step) < NEWTON_TOLERANCE):
            break
    result[inside] = kappa
    return result


def _radius(kappa: Floats, nu: float) -> tuple[Floats, Any]:
    """s, raised to where Debye's expansion holds, and a mask of the entries that were raised, if any."""
    s = np.sqrt(nu * nu + kappa * kappa) if kappa.max(initial=0) < LARGEST_TO_SQUARE else np.hypot(nu, kappa)
    if nu >= DEBYE_FROM:
        return s, None
    small = s < DEBYE_FROM
    if not small.any():
        return s, None
    return np.maximum(s, DEBYE_FROM), small


@cache
def _debye_polynomials(nu: float) -> tuple[float, Floats, Floats]:
    """U and its derivative as polynomials in scale/s. No power of ν is negative, so ν may be 0."""
    scale = max(nu, DEBYE_FROM)
    t: Any = Polynomial([0, 1])
    u = t**0
    total = 0 * t
    order = 0
    while abs(u.coef[order]) / scale**order > NEGLIGIBLE_TERM:
        powers = np.arange(len(u.coef) - order)
        total += Polynomial(u.coef[order:] * (nu / scale) ** powers / scale**order) * t**order
        u = t**2 * (1 - t**2) * u.deriv() / 2 + ((1 - 5 * t**2) * u).integ() / 8
        order += 1
    return scale, total.coef, total.deriv().coef


def _horner(coefficients: Floats, x: Floats) -> Floats:
    # In place: NumPy's polyval allocates twice per term, which dominates on a distance matrix.
    value = np.full_like(x, coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        value *= x
        value += coefficient
    return value
