"""The special functions of the vMF family, for any array of arguments."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vmflearn._numerics.special import bessel_ratio, invert_ratio, log_peak
from vmflearn._numerics.validation import Floats, check_count, check_non_negative

LARGEST_RBAR = 1 + 1e-12  # Rounding can make a mean of unit vectors slightly longer than 1.


def log_normalizer(kappa: ArrayLike, dim: ArrayLike) -> Any:
    """Compute log C_d(κ), where C_d(κ) exp(κ μ·x) is the density against surface measure.

    Parameters
    ----------
    kappa : float or array
        The concentration κ ≥ 0.
    dim : int or array
        The number of coordinates d ≥ 2. It broadcasts with the first argument.

    Returns
    -------
    float or array
        The log of the normalising constant, in the shape that the arguments broadcast to.

    References
    ----------
    Mardia and Jupp (2000). Directional Statistics. Wiley.

    Examples
    --------
    With κ = 0, the density is one over the area of the sphere.

    >>> print(np.exp(-vl.log_normalizer(0, 3)).round(4), round(4 * np.pi, 4))
    12.5664 12.5664
    """
    return _per_dimension(lambda k, d: log_peak(k, d) - k, check_non_negative(kappa, "kappa"), dim)


def mean_resultant_length(kappa: ArrayLike, dim: ArrayLike) -> Any:
    """Compute A_d(κ) = I_{d/2}(κ) / I_{d/2−1}(κ), the expected cosine between a draw and the mean direction.

    Parameters
    ----------
    kappa : float or array
        The concentration κ ≥ 0.
    dim : int or array
        The number of coordinates d ≥ 2. It broadcasts with the first argument.

    Returns
    -------
    float or array
        Values from 0 to 1, in the shape that the arguments broadcast to.

    See Also
    --------
    estimate_concentration : The inverse.

    References
    ----------
    Mardia and Jupp (2000). Directional Statistics. Wiley.

    Examples
    --------
    In three dimensions it is coth κ − 1/κ.

    >>> vl.mean_resultant_length([0, 10, 100], 3).round(4)
    array([0.  , 0.9 , 0.99])
    """
    return _per_dimension(lambda k, d: bessel_ratio(k, d)[0], check_non_negative(kappa, "kappa"), dim)


def estimate_concentration(rbar: ArrayLike, dim: ArrayLike) -> Any:
    """Solve A_d(κ) = `rbar` for κ, which gives its maximum-likelihood estimate.

    Parameters
    ----------
    rbar : float or array
        The length of the mean of unit vectors, from 0 to 1.
    dim : int or array
        The number of coordinates d ≥ 2. It broadcasts with the first argument.

    Returns
    -------
    float or array
        The concentration, in the shape that the arguments broadcast to. It is infinite where `rbar` is 1.

    See Also
    --------
    mean_resultant_length : The function A_d.

    References
    ----------
    Banerjee, Dhillon, Ghosh and Sra (2005). Clustering on the unit hypersphere using von Mises-Fisher distributions.
    Journal of Machine Learning Research 6, 1345–1382.

    Examples
    --------
    >>> vl.estimate_concentration([0.9, 0.99], 3).round(4)
    array([ 10., 100.])
    """
    lengths = check_non_negative(rbar, "rbar")
    if np.any(lengths > LARGEST_RBAR):
        raise ValueError(f"rbar is the length of a mean of unit vectors, so at most 1, not {lengths.max()}.")
    return _per_dimension(invert_ratio, lengths, dim)


def _per_dimension(function: Callable[[Floats, int], Floats], values: Floats, dim: ArrayLike) -> Any:
    values, dims = np.broadcast_arrays(values, dim)
    result = np.empty(values.shape)
    for d in np.unique(dim).tolist():
        result[dims == d] = function(values[dims == d], check_count(d, "dim", least=2))
    return result[()]  # An array without axes becomes a number.
