"""The WL distance and the Kullback–Leibler divergence between distributions, with gradients."""

import torch
from torch import Tensor
from torch.distributions import register_kl

from vmflearn._numerics.validation import check_flag
from vmflearn.torch._distribution import VonMisesFisher, all_true, broadcast_batches, versine
from vmflearn.torch._special import bessel_terms, in_float64


def wl_distance(p: VonMisesFisher, q: VonMisesFisher, squared: bool = False) -> Tensor:
    """Compute the Wasserstein-like distance, √(arccos²(μ₁·μ₂) + (d − 1)(1/√κ₁ − 1/√κ₂)²).

    Its first derivatives are finite everywhere. Where two means are equal or opposite, no direction is better than
    another: their gradient is 0, and their second derivatives are NaN.

    Parameters
    ----------
    p, q : vmflearn.torch.VonMisesFisher
        Distributions of the same dimension, with κ > 0. Their batch shapes broadcast: (n, 1) and (m,) give all pairs.
    squared : bool, default False
        Return the square. Its gradient shrinks near 0, which makes it the better loss.

    Returns
    -------
    tensor of the broadcast batch shape
        The distances.

    References
    ----------
    You, Shung and Giuffrè (2025). Learning over von Mises–Fisher distributions via a Wasserstein-like geometry.
    arXiv:2504.14164.

    Examples
    --------
    >>> p = vt.VonMisesFisher(torch.tensor([1.0, 0.0]), 4)
    >>> q = vt.VonMisesFisher(torch.tensor([[0.0, 1.0], [1.0, 0.0]]), torch.tensor([4.0, 100.0]))
    >>> vt.wl_distance(p, q)
    tensor([1.5708, 0.4000])
    """
    _check_pair(p, q)
    if any(each._validate_args and not all_true(each.concentration != 0) for each in (p, q)):
        raise ValueError("WL needs κ > 0, but a concentration is 0.")

    # arccos and sqrt have infinite slopes at their ends, but torch gives a norm the gradient 0 at 0.
    angle = 2 * torch.atan2((p.loc - q.loc).norm(dim=-1), (p.loc + q.loc).norm(dim=-1))
    spread = (p.event_shape[0] - 1) ** 0.5 * (p.concentration.rsqrt() - q.concentration.rsqrt())
    if check_flag(squared, "squared"):
        return angle**2 + spread**2
    return torch.stack([angle, spread]).norm(dim=0)


@register_kl(VonMisesFisher, VonMisesFisher)
def _kl(p: VonMisesFisher, q: VonMisesFisher) -> Tensor:
    # KL = log C(κ₁) − log C(κ₂) + A(κ₁)(κ₁ − κ₂ cos), regrouped so that no large terms cancel.
    _check_pair(p, q)
    k1 = in_float64(p.concentration)
    k2 = in_float64(q.concentration)
    first = bessel_terms(k1, p.event_shape[0])
    second = bessel_terms(k2, p.event_shape[0])
    aligned = first.log_peak - second.log_peak - first.complement * (k1 - k2)
    versines = versine(p.loc, q.loc)
    return aligned.to(versines) + (first.ratio * k2).to(versines) * versines


def _check_pair(p: VonMisesFisher, q: VonMisesFisher) -> None:
    for name, each in (("p", p), ("q", q)):
        if not isinstance(each, VonMisesFisher):
            kind = type(each)
            raise TypeError(f"{name} must be a vmflearn.torch.VonMisesFisher, not {kind.__module__}.{kind.__name__}.")
    if p.event_shape != q.event_shape:
        raise ValueError(
            f"The distributions must share a dimension, but have {p.event_shape[0]} and {q.event_shape[0]}."
        )
    broadcast_batches(p.batch_shape, q.batch_shape)
