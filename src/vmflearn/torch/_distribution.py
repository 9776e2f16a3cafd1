"""The von Mises-Fisher distribution as a `torch.distributions.Distribution`."""

from collections.abc import Sequence
from typing import Any, ClassVar

import torch
from torch import Tensor
from torch.distributions import Distribution, constraints

from vmflearn.torch._sampling import sample_vmf
from vmflearn.torch._special import BesselTerms, bessel_terms, in_float64

LENGTH_TOLERANCE = 1e-2  # Vectors that were scaled or stored in half precision still count as unit.


class _UnitVector(constraints.Constraint):
    event_dim = 1

    def check(self, value: Tensor) -> Tensor:
        return (value.norm(dim=-1) - 1).abs() < LENGTH_TOLERANCE


class VonMisesFisher(Distribution):
    """A batch of von Mises-Fisher distributions on the unit sphere in d dimensions, with gradients.

    Results have the device and the dtype of the parameters, and draws follow `torch.manual_seed`. The gradients of
    `rsample` are unbiased in both parameters. `torch.distributions.kl_divergence` takes two of these. Densities are
    against surface measure.

    Make a new one after each step of an optimiser, since it keeps a scaled copy of `loc`. All but drawing works
    under `torch.vmap`.

    Parameters
    ----------
    loc : tensor of shape (..., d)
        The mean directions, in float32 or float64. They are scaled to length 1, so a network's output needs no scaling.
    concentration : float or tensor of shape (...) or (..., 1)
        The concentrations κ ≥ 0, where 0 is the uniform distribution. They broadcast with the batch shape of `loc`.
        For n means, a linear layer's output of shape (n, 1) gives n distributions.
    validate_args : bool, optional
        Whether to check the parameters, and that `log_prob` gets unit vectors. By default they are checked.

    References
    ----------
    Wood (1994). Simulation of the von Mises Fisher distribution. Communications in Statistics – Simulation and
    Computation 23, 157–164.

    Figurnov, Mohamed and Mnih (2018). Implicit reparameterization gradients. Advances in Neural Information
    Processing Systems 31.

    Examples
    --------
    >>> kappa = torch.tensor([10.0, 100.0], requires_grad=True)
    >>> p = vt.VonMisesFisher(torch.tensor([0.0, 0.0, 1.0]), kappa)
    >>> p.rsample((5,)).shape
    torch.Size([5, 2, 3])
    >>> p.entropy().sum().backward()
    >>> kappa.grad
    tensor([-0.1000, -0.0100])
    """

    arg_constraints: ClassVar = {"loc": constraints.real_vector, "concentration": constraints.nonnegative}
    support = _UnitVector()
    has_rsample = True

    def __init__(self, loc: Tensor, concentration: Tensor | float, validate_args: bool | None = None) -> None:
        loc, concentration = _as_tensors(loc, concentration)
        if _is_column_beside(concentration, loc):
            concentration = concentration.squeeze(-1)
        batch_shape = broadcast_batches(loc.shape[:-1], concentration.shape)
        lengths = loc.norm(dim=-1, keepdim=True)
        validates = Distribution._validate_args if validate_args is None else validate_args
        if validates:
            _check_values(lengths, concentration)

        self.loc = (loc / lengths).expand(*batch_shape, -1)
        self.concentration = concentration.expand(batch_shape)
        super().__init__(batch_shape, loc.shape[-1:], validate_args=False)  # Torch's check would only repeat ours.
        self._validate_args = validates

    def expand(self, batch_shape: Sequence[int], _instance: Any = None) -> "VonMisesFisher":
        """Repeat the distributions, without copying their parameters.

        Parameters
        ----------
        batch_shape : sequence of int
            A shape that the present one broadcasts to.
        _instance : VonMisesFisher, optional
            For subclasses, as in torch.

        Returns
        -------
        VonMisesFisher
            The larger batch.
        """
        new = self._get_checked_instance(VonMisesFisher, _instance)
        new.loc = self.loc.expand(*batch_shape, -1)
        new.concentration = self.concentration.expand(batch_shape)
        Distribution.__init__(new, new.concentration.shape, self.event_shape, validate_args=False)
        new._validate_args = self._validate_args
        return new

    @property
    def mean(self) -> Tensor:
        """The expected vector, A(κ) μ, which lies inside the sphere."""
        return self._bessel_terms().ratio.to(self.loc)[..., None] * self.loc

    @property
    def mode(self) -> Tensor:
        """The mean direction μ."""
        return self.loc

    def log_prob(self, value: Tensor) -> Tensor:
        """Compute log densities.

        Parameters
        ----------
        value : tensor of shape (..., d)
            Unit vectors, which broadcast with the batch.

        Returns
        -------
        tensor of shape (...)
            The log density of each.
        """
        if torch.is_tensor(value) and not value.is_floating_point():
            value = value.to(self.loc.dtype)
        if self._validate_args:
            self._validate_sample(value)
        value = value / value.norm(dim=-1, keepdim=True)
        return self._bessel_terms().log_peak.to(self.loc) - self.concentration * versine(value, self.loc)

    def entropy(self) -> Tensor:
        """Compute the differential entropy.

        Returns
        -------
        tensor of the batch's shape
            The entropy in nats.
        """
        terms = self._bessel_terms()
        return (in_float64(self.concentration) * terms.complement - terms.log_peak).to(self.loc)

    def rsample(self, sample_shape: Sequence[int] = ()) -> Tensor:
        """Draw unit vectors that carry gradients. `sample` draws the same without them.

        Parameters
        ----------
        sample_shape : sequence of int, optional
            The shape of the draws from each distribution.

        Returns
        -------
        tensor of shape sample_shape + batch_shape + (d,)
            The vectors.
        """
        shape = self._extended_shape(sample_shape)
        return sample_vmf(self.loc.expand(shape), self.concentration.expand(shape[:-1]))

    def _bessel_terms(self) -> BesselTerms:
        return bessel_terms(in_float64(self.concentration), self.event_shape[0])


def versine(a: Tensor, b: Tensor) -> Tensor:
    """1 − cos between unit vectors. From the chord, it keeps its digits when they are close."""
    return (a - b).square().sum(dim=-1) / 2


def broadcast_batches(first: torch.Size, second: torch.Size) -> torch.Size:
    try:
        return torch.broadcast_shapes(first, second)
    except RuntimeError:
        raise ValueError(f"The batch shapes {tuple(first)} and {tuple(second)} do not broadcast.") from None


def _as_tensors(loc: Any, concentration: Any) -> tuple[Tensor, Tensor]:
    """Both on the device of `loc`, in the dtype that their product would have."""
    loc = torch.as_tensor(loc)
    if loc.ndim == 0 or loc.shape[-1] < 2:
        raise ValueError(f"loc needs 2 or more coordinates in its last axis, but has shape {tuple(loc.shape)}.")
    if not (loc.is_floating_point() or loc.is_complex()):
        loc = loc.to(torch.get_default_dtype())

    dtype = torch.result_type(loc, concentration) if torch.is_tensor(concentration) else loc.dtype
    if dtype not in (torch.float32, torch.float64):
        raise ValueError(f"The parameters must be in float32 or float64, not {dtype}. Convert them with .float().")
    return loc.to(dtype), torch.as_tensor(concentration, dtype=dtype, device=loc.device)


def _is_column_beside(concentration: Tensor, loc: Tensor) -> bool:
    """Whether it lines up with `loc` as the scale of a `Normal` would, with one number for each vector."""
    if loc.ndim < 2 or concentration.ndim != loc.ndim or concentration.shape[-1] != 1:
        return False
    return all(size in (1, other) for size, other in zip(concentration.shape, loc.shape, strict=True))


def _check_values(lengths: Tensor, concentration: Tensor) -> None:
    if not all_true(lengths.isfinite() & (lengths > 0)):
        raise ValueError("A vector of loc is all zeros or not finite, so it has no direction.")
    if not all_true(concentration.isfinite() & (concentration >= 0)):
        raise ValueError("concentration must be finite and not negative. To learn it, learn its log.")


def all_true(mask: Tensor) -> bool:
    """As in torch's own distributions. Under `torch.vmap`, `mask.all()` cannot decide an `if`."""
    return bool(torch._is_all_true(mask))
