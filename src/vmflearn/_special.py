"""The special functions of the vMF family, for any array of arguments."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vmflearn._numerics.special import bessel_ratio, invert_ratio, log_peak
from vmflearn._numerics.validation import Floats, check_count, check_non_negative


def log_normalizer(kappa: ArrayLike, dim: ArrayLike) -> Any:
    """log C_d(κ), for densities against surface measure. The arguments broadcast."""
    return _per_dimension(lambda k, d: log_peak(k, d) - k, check_non_negative(kappa, "kappa"), dim)


def mean_resultant_length(kappa: ArrayLike, dim: ArrayLike) -> Any:
    """A_d(κ) = I_{d/2}(κ) / I_{d/2−1}(κ), the expected value of μ·x. The arguments broadcast."""
    return _per_dimension(lambda k, d: bessel_ratio(k, d)[0], check_non_negative(kappa, "kappa"), dim)


def estimate_concentration(rbar: ArrayLike, dim: ArrayLike) -> Any:
    """The κ with A_d(κ) = `rbar`, which is the MLE; infinite where `rbar` is 1. The arguments broadcast."""
    lengths = check_non_negative(rbar, "rbar")
    if np.any(lengths > 1 + 1e-12):
        raise ValueError(f"rbar is the length of a mean of unit vectors, so at most 1, not {lengths.max()}.")
    return _per_dimension(invert_ratio, lengths, dim)


def _per_dimension(function: Callable[[Floats, int], Floats], values: Floats, dim: ArrayLike) -> Any:
    values, dims = np.broadcast_arrays(values, dim)
    result = np.empty(values.shape)
    for one in np.unique(dim).tolist():
        result[dims == one] = function(values[dims == one], check_count(one, "dim", least=2))
    return result[()]
