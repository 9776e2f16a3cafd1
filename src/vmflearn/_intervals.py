"""Confidence regions for the mean direction and the concentration of one sample."""

from numbers import Real

import numpy as np
from scipy import optimize, stats
from scipy.special import betainc

from vmflearn._distribution import MAX_CONCENTRATION, from_averages
from vmflearn._hypothesis_tests import rayleigh_pvalue
from vmflearn._numerics.samples import FEWEST_FOR_SHAPE, Sample
from vmflearn._numerics.special import Moments, invert_ratio, moments
from vmflearn._numerics.validation import Floats, Rows, warn_caller

LOG_KAPPA_RANGE = np.log([1e-6, 1e14])  # No data tells a smaller κ from 0, and fits are capped at 1e10.
FEWEST_FOR_ONE_TAIL = 10  # For fewer diffuse rows the beta distribution is rough, so the interval keeps its margin.
# True vMF rows often have a jackknifed variance of up to this many times the expected one.
CHANCE_VARIANCE_RATIO = 1.5


def confidence_cone(X: Rows, level: float = 0.95) -> float:
    """Compute the half-angle of a cone around the fitted mean that holds the true mean direction.

    The rows must be independent. From five rows on, they need not be vMF. For bags, the cone is around the mean of
    their averages.

    Parameters
    ----------
    X : array or sparse matrix of shape (n_rows, d), or a list of those
        Two or more vectors, which are scaled to length 1; or as many bags, as in `two_sample_test`.
    level : float, default 0.95
        The share of samples whose cone holds the true mean.

    Returns
    -------
    float
        The angle in radians. If the rows are too few or too diffuse to bound the mean, it is π, with a warning.

    Notes
    -----
    Let n rows have the mean resultant length R, and the covariance Σ across their mean. The angle α has
    sin²α = F tr Σ / (n R²), where F is the quantile of the F distribution with ν and (n − 1) ν degrees of freedom, and
    ν = (tr Σ)² / tr Σ². For vMF, ν is d − 1, and concentrated rows on the globe get Fisher's α95.

    References
    ----------
    Fisher (1953). Dispersion on a sphere. Proceedings of the Royal Society A 217, 295–305.

    Satterthwaite (1946). An approximate distribution of estimates of variance components. Biometrics Bulletin 2,
    110–114.

    Examples
    --------
    >>> X = vl.from_lat_lon([21, 23, 19, 22], [140, 127, 142, 136])
    >>> print(np.degrees(vl.confidence_cone(X)).round(1))
    7.3
    """
    _check_level(level)
    sample = Sample(X, "X")
    n = sample.size
    if rayleigh_pvalue(_concentration(sample.rows.average), n, sample.dim) < 1 - level:
        axes = sample.effective_axes()
        quantile = stats.f.ppf(level, axes, (n - 1) * axes)
        squared_sine = quantile * sample.tangent_variance / (n * sample.length**2)
        if squared_sine < 1:
            return float(np.arcsin(np.sqrt(squared_sine)))

    warn_caller(
        f"The {n} {sample.draws} are too few or too diffuse to bound their mean, so the cone is the whole sphere."
    )
    return np.pi


def concentration_interval(X: Rows, level: float = 0.95) -> tuple[float, float]:
    """Compute a confidence interval for the concentration κ.

    The rows must be independent. From five rows on, they need not be vMF: κ is then that of a fit to their whole
    population. It warns if they could be uniform.

    Parameters
    ----------
    X : array or sparse matrix of shape (n_rows, d), or a list of those
        Two or more vectors, which are scaled to length 1; or as many bags, as in `two_sample_test`.
    level : float, default 0.95
        The share of samples whose interval holds the true κ.

    Returns
    -------
    low : float
        The lower limit, which is 0 if the rows could be uniform.
    high : float
        The upper limit, which is infinite if the rows all agree.

    Notes
    -----
    For vMF rows, the interval has each κ under which the mean cosine u between rows is in neither tail of its
    distribution. That is taken as the beta distribution with the exact mean and variance, which for concentrated rows
    gives the textbook's χ² interval. If the jackknife finds that log(1 − u) varies more than vMF explains, as it does
    for embeddings, a t interval for the excess is added in quadrature.

    References
    ----------
    Mardia and Jupp (2000). Directional Statistics. Wiley.

    Zou and Donner (2008). Construction of confidence limits about effect measures: a general approach. Statistics in
    Medicine 27, 1693–1702.

    Examples
    --------
    >>> X = vl.VonMisesFisher([0, 0, 1], 50).sample(100, random_state=0)
    >>> low, high = vl.concentration_interval(X)
    >>> low < 50 < high
    True
    """
    _check_level(level)
    sample = Sample(X, "X")
    # Too few bags cannot show how related their rows are, so each then counts as one row.
    n = sample.effective_rows if sample.size >= FEWEST_FOR_SHAPE else sample.size
    # Rows that cancel better than uniform ones do on average would otherwise exclude every κ.
    scatter = min(sample.scatter, 1)
    kappa = _concentration(np.sqrt(1 - scatter) * sample.direction)

    if kappa == MAX_CONCENTRATION:
        capped_scatter = moments(np.array([kappa]), sample.dim).total.item()
        return _limits_for_vmf(capped_scatter, n, sample.dim, level)[0], np.inf

    low, high = _limits_for_vmf(scatter, n, sample.dim, level)
    if margin := _margin_beyond_vmf(sample, kappa, level):
        distances = np.log(moments(np.array([low, high]), sample.dim).total / scatter)
        scatters = scatter * np.exp(np.hypot(distances, margin) * [1, -1])
        low, high = invert_ratio(np.sqrt(np.maximum(1 - scatters, 0)), sample.dim).tolist()

    if low == 0:
        warn_caller(f"The {sample.size} {sample.draws} are too few or too diffuse to exclude κ = 0.")
    return low, high


def _limits_for_vmf(scatter: float, n: float, dim: int, level: float) -> tuple[float, float]:
    tail = (1 - level) / 2
    low = _concentration_at(tail, scatter, n, dim)
    high = _concentration_at(1 - tail, scatter, n, dim)

    # No sample gives a lower upper limit than this. A smaller κ can be missed on one side only, which gets both tails.
    least_high = _concentration_at(1 - tail, 1, n, dim)
    if low < least_high and n >= FEWEST_FOR_ONE_TAIL:
        low = min(_concentration_at(2 * tail, scatter, n, dim), least_high)
    return low, high


def _margin_beyond_vmf(sample: Sample, kappa: float, level: float) -> float:
    """The half-width, in log(1 − u), of a t interval for the variance that vMF does not explain."""
    if sample.size < FEWEST_FOR_SHAPE:
        return 0
    n = sample.effective_rows
    variance, degrees = sample.variance_of_log_scatter()
    from_rows, from_pairs = _variance_terms(moments(np.array([kappa]), sample.dim), n, sample.dim)
    # The jackknife counts the term from pairs about twice (Efron and Stein 1981).
    expected = (from_rows + 2 * from_pairs * (n - 1) / (n - 2)) / sample.scatter**2
    if variance <= CHANCE_VARIANCE_RATIO * expected:
        return 0
    return stats.t.ppf((1 + level) / 2, degrees) * np.sqrt(variance - expected)


def _concentration_at(probability: float, scatter: float, n: float, dim: int) -> float:
    """The κ under which 1 − u of n rows is at most `scatter` with this probability, or 0 if no κ is so small."""
    shrinkage = 1 - 1 / n  # This turns 1 − u into 1 − R², which lies between 0 and 1.

    def excess(log_kappa: float) -> float:
        of_one_row = moments(np.exp([log_kappa]), dim)
        mean = shrinkage * of_one_row.total.item()
        variance = shrinkage**2 * sum(_variance_terms(of_one_row, n, dim))
        size = mean * (1 - mean) / variance - 1
        return betainc(mean * size, (1 - mean) * size, shrinkage * scatter) - probability

    if excess(LOG_KAPPA_RANGE[0]) >= 0:
        return 0.0
    if excess(LOG_KAPPA_RANGE[1]) <= 0:
        return np.inf
    return float(np.exp(optimize.brentq(excess, *LOG_KAPPA_RANGE, xtol=1e-9)))


def _variance_terms(of_one_row: Moments, n: float, dim: int) -> tuple[float, float]:
    """The variance of u for n vMF rows, as a term from single rows and one from pairs (Hoeffding 1948)."""
    # With a row's mean vector m and covariance Σ, they are 4 m·Σm / n and 2 tr Σ² / (n(n − 1)).
    length, along, across, _ = (value.item() for value in of_one_row)
    trace_of_square = along**2 + (dim - 1) * across**2
    return 4 * length**2 * along / n, 2 * trace_of_square / (n * (n - 1))


def _concentration(mean: Floats) -> float:
    """The κ that has this mean vector, with a warning if it is capped."""
    return from_averages(mean[None], MAX_CONCENTRATION, self_products=None).concentrations.item()


def _check_level(level: float) -> None:
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise ValueError(f"level must be a number between 0 and 1, such as 0.95, not {level!r}.")
