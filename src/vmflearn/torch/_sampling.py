"""Draws from a von Mises-Fisher distribution, with unbiased gradients.

A draw is cos θ · μ + sin θ · v, where θ is its angle from the mean and v is a uniform tangent at the mean.
"""

import math
from typing import Any

import torch
from numpy.polynomial.legendre import leggauss
from torch import Tensor
from torch.distributions import Gamma

from vmflearn.torch._special import bessel_terms, in_float64, one_minus_cos

NODES, WEIGHTS = leggauss(32)
# The angle's standard deviation is at most about 1/√(κ + d − 1), and its density is negligible this many of them away.
REACH = 9
# A reflection is ill-conditioned near one pole, so below this first coordinate we use the other. The switch keeps the
# distribution but not the single draw, so it lies away from the means that people type.
POLE_SWITCH = -0.75
NEVER_ZERO = 1e-15  # A normal draw can be exactly 0, which on the circle would give no tangent.


def sample_vmf(means: Tensor, kappa: Tensor) -> Tensor:
    """One draw for each unit vector of `means`, which has the shape of `kappa` and one more axis."""
    angles = _Angles.apply(in_float64(kappa), means.shape[-1])[..., None]
    return angles.cos().to(means) * means + angles.sin().to(means) * _uniform_tangents(means)


def _uniform_tangents(means: Tensor) -> Tensor:
    """Unit vectors across the first axis, after the Householder reflection that swaps that axis with ±mean."""
    first = means[..., :1]
    others = means[..., 1:]
    across = torch.randn_like(others) + NEVER_ZERO
    across /= across.norm(dim=-1, keepdim=True)

    sign = torch.where(first < POLE_SWITCH, -1, 1)
    overlap = (others * across).sum(dim=-1, keepdim=True)
    return torch.cat([-sign * overlap, across - overlap / (1 + sign * first) * others], dim=-1)


class _Angles(torch.autograd.Function):
    """Differentiating through a rejection sampler is biased. So the gradient is the implicit one."""

    @staticmethod
    def forward(kappa: Tensor, dim: int) -> Tensor:
        return _sample_angles(kappa.reshape(-1), dim).reshape(kappa.shape)

    @staticmethod
    def setup_context(context: Any, inputs: tuple[Tensor, int], angles: Tensor) -> None:
        kappa, context.dim = inputs
        context.save_for_backward(angles, kappa)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor, None]:
        angles, kappa = context.saved_tensors
        return gradient * angle_derivative(angles, kappa, context.dim), None


def _sample_angles(kappa: Tensor, dim: int) -> Tensor:
    """Wood's (1994) rejection sampler, as in `_numerics/sampling.py`, but with its own κ for each draw."""
    half = (dim - 1) / 2
    angles = torch.full_like(kappa, math.nan)
    # Without validation κ may be NaN, and no proposal would ever be accepted.
    pending = kappa.isfinite().nonzero()[:, 0]
    while len(pending):
        k = kappa[pending]
        halves = torch.full_like(k, half)
        b = half / (k + torch.hypot(k, halves))
        centre = 2 * b / (1 + b)

        # The odds of a beta draw are a ratio of gamma draws.
        numerator, denominator = Gamma(halves, 1.0, validate_args=False).sample((2,))
        squared_tangent = b * numerator / denominator  # of half the angle
        proposal = 2 * squared_tangent / (1 + squared_tangent)  # 1 − cos
        log_ratio = k * (centre - proposal) + 2 * half * ((1 - proposal + proposal / centre) / (2 - centre)).log()

        angles[pending] = 2 * squared_tangent.sqrt().atan()
        pending = pending[log_ratio < torch.rand_like(k).log()]
    return angles


def angle_derivative(angles: Tensor, kappa: Tensor, dim: int) -> Tensor:
    """dθ/dκ at a fixed quantile (Figurnov, Mohamed and Mnih 2018).

    With g(t) = exp(κ cos t) sin^(d−2) t, it is the integral of (cos t − A) g(t) / g(θ) from θ to either pole. We take
    the pole towards which cos t − A keeps its sign, so that nothing cancels.
    """
    theta = angles[..., None]
    kappa = kappa[..., None]
    mean_versine = bessel_terms(kappa, dim).complement
    reach = REACH / (kappa + dim - 1).sqrt()
    end = torch.where(one_minus_cos(theta) < mean_versine, theta - reach, theta + reach).clamp(0, math.pi)

    half_length = (end - theta) / 2
    t = theta + half_length * (1 + theta.new_tensor(NODES))
    versines = one_minus_cos(t)
    log_density_ratios = kappa * (one_minus_cos(theta) - versines) + (dim - 2) * (t.sin() / theta.sin()).log()
    return (half_length * (mean_versine - versines) * log_density_ratios.exp()) @ theta.new_tensor(WEIGHTS)
