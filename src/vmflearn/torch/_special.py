"""The functions of κ in `_numerics/special.py`, from a few tensor operations that autograd can follow.

The angle t between a draw and the mean has a density proportional to g(t) = exp(−κ(1 − cos t)) sin^(d−2) t, so

    1 / (C_d(κ) e^κ) = |S^(d−2)| ∫ g(t) dt        1 − A_d = E[1 − cos t]        A_d = κ E[sin² t] / (d − 1)

Gauss–Legendre quadrature around the mode of g gives these to rounding, for every d and κ. Its nodes are constants to
autograd, which so differentiates under the integral. Derivatives of every order are finite, also at κ = 0.
"""

import math
from typing import NamedTuple

import torch
from numpy.polynomial.legendre import leggauss
from torch import Tensor

NODES, WEIGHTS = leggauss(64)
# Along a chord, the density falls at least as fast as a normal one with the standard deviation 1/√(κ + d − 1).
# This many of those from the mode, it is below rounding.
REACH = 10


class BesselTerms(NamedTuple):
    log_peak: Tensor  # log C_d(κ) + κ, the log density at the mode
    ratio: Tensor  # A_d(κ)
    complement: Tensor  # 1 − A_d(κ), to full relative precision


def in_float64(kappa: Tensor) -> Tensor:
    """There is only one κ for d coordinates, so its precision costs little. Apple's GPUs have no float64."""
    return (kappa.cpu() if kappa.is_mps else kappa).double()


def bessel_terms(kappa: Tensor, dim: int) -> BesselTerms:
    """`kappa` is in float64."""
    angles, weights = _quadrature(kappa.detach()[..., None], dim)
    versines = one_minus_cos(angles)
    squared_sines = versines * (2 - versines)

    # The largest term is taken out, so that the others neither overflow nor vanish.
    log_terms = (dim - 2) / 2 * squared_sines.log() - kappa[..., None] * versines
    largest = log_terms.detach().amax(dim=-1)
    terms = weights * (log_terms - largest[..., None]).exp()
    total = terms.sum(dim=-1)

    log_area = math.log(2) + (dim - 1) / 2 * math.log(math.pi) - math.lgamma((dim - 1) / 2)
    complement = (terms * versines).sum(dim=-1) / total
    small_ratio = kappa * (terms * squared_sines).sum(dim=-1) / total / (dim - 1)
    ratio = torch.where(complement < 0.5, 1 - complement, small_ratio)  # Each keeps its digits on its own side.
    return BesselTerms(-(log_area + largest + total.log()), ratio, complement)


def one_minus_cos(angles: Tensor) -> Tensor:
    """In this form it keeps its digits at small angles."""
    return 2 * (angles / 2).sin() ** 2


def _quadrature(kappa: Tensor, dim: int) -> tuple[Tensor, Tensor]:
    """The nodes and weights for each κ, along the last axis."""
    # The mode solves κ sin² t = (d − 2) cos t. With d − 1 in place of d − 2 it is close enough, and never 0/0.
    half = torch.full_like(kappa, (dim - 1) / 2)
    mode = ((dim - 1) / (half + torch.hypot(half, kappa))).sqrt().clamp(max=1).asin()
    chord = REACH / (kappa + dim - 1).sqrt()
    reach = 2 * (chord / 2).clamp(max=1).asin()
    start = (mode - reach).clamp(min=0)
    half_length = ((mode + reach).clamp(max=math.pi) - start) / 2
    return start + half_length * (1 + kappa.new_tensor(NODES)), half_length * kappa.new_tensor(WEIGHTS)
