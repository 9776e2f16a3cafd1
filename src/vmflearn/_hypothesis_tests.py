"""Rayleigh's test of uniformity, and whether and how two samples differ."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import integrate, stats

from vmflearn._distances import METRICS, Matrix, compare
from vmflearn._distribution import MAX_CONCENTRATION, NEARLY_UNIFORM, VonMisesFisher
from vmflearn._numerics.rows import BLOCK_CELLS
from vmflearn._numerics.samples import FEWEST_FOR_SHAPE, LEAST_SCATTER, Sample, pair_correction, scatter_of
from vmflearn._numerics.special import bessel_ratio, invert_ratio, log_peak, moments
from vmflearn._numerics.sphere import directions, row_blocks
from vmflearn._numerics.validation import Floats, Rows, Seed, check_choice, check_count, generator, warn_caller

FEWEST_FOR_RAYLEIGH = 5
# Steps in log κ away from the fit. They are fine where the integrand may be steep, and reach far into its tails.
LOG_STEPS = np.append(0, np.geomspace(1e-7, 50, 1000))
SPLITS_AT_ONCE = 50
TIE = 1e-7  # Statistics of two splits that differ by less than this share are equal but for rounding.


class HypothesisTestResult(NamedTuple):
    """The outcome of a test, with the names that SciPy uses."""

    statistic: float
    pvalue: float


class GroupComparison(NamedTuple):
    """How two groups differ. `compare_groups` explains the fields."""

    angle: float
    angle_pvalue: float
    spread_ratio: float
    spread_pvalue: float
    distance: float


def rayleigh_test(X: Rows) -> HypothesisTestResult:
    """Test whether vectors are uniform on the sphere, against their having a mean direction.

    The test cannot see a pattern whose vectors cancel, such as two opposite clusters.

    Parameters
    ----------
    X : array or sparse matrix of shape (n_rows, d), or a list of those
        Two or more vectors, which are scaled to length 1. Fewer than five give a warning. In a list of bags, each
        counts as its mean direction.

    Returns
    -------
    statistic : float
        It is d n R², where R is the mean resultant length of the n rows. On the circle, that is twice Rayleigh's z.
    pvalue : float
        The probability that uniform vectors have a larger R.

    Notes
    -----
    The statistic tends to χ² with d degrees of freedom. The p-value comes from the saddlepoint approximation, which
    also holds for few rows and far in the tail.

    References
    ----------
    Mardia and Jupp (2000). Directional Statistics. Wiley.

    Daniels (1954). Saddlepoint approximations in statistics. Annals of Mathematical Statistics 25, 631–650.

    Examples
    --------
    >>> X = vl.from_angles([10, 35, 50, 80, 85, 120, 340], degrees=True)
    >>> vl.rayleigh_test(X).pvalue < 0.05
    True
    """
    rows = Sample(X, "X").rows
    n = len(rows)
    if n < FEWEST_FOR_RAYLEIGH:
        warn_caller(f"With only {n} rows, the p-value of Rayleigh's test is rough.")
    rbar = directions(rows.average[None])[1]
    kappa = invert_ratio(rbar, rows.dim).item()
    return HypothesisTestResult(rows.dim * n * rbar.item() ** 2, rayleigh_pvalue(kappa, n, rows.dim))


def rayleigh_pvalue(kappa: float, n: int, dim: int) -> float:
    """The probability that the fit to n uniform vectors has a larger κ than this.

    The saddlepoint density is known only up to a constant, so we integrate it on both sides of κ.
    """
    if kappa == 0:
        return 1.0
    centre = min(kappa, MAX_CONCENTRATION)
    below = _log_density_of_uniform_fit(centre * np.exp(-LOG_STEPS), n, dim)
    above = _log_density_of_uniform_fit(centre * np.exp(LOG_STEPS), n, dim)
    peak = max(below.max(), above.max())
    lower_tail, upper_tail = integrate.trapezoid(np.exp([below - peak, above - peak]), LOG_STEPS)
    return float(upper_tail / (lower_tail + upper_tail))


def _log_density_of_uniform_fit(kappa: Floats, n: int, dim: int) -> Floats:
    """The saddlepoint density of log κ, where κ is fitted to n uniform vectors, in logs and up to a constant."""
    length, along, _, _ = moments(kappa, dim)
    log_likelihood = log_peak(kappa, dim) - kappa * bessel_ratio(kappa, dim)[1]
    return np.log(kappa) + (dim - 1) / 2 * np.log(kappa * length) + np.log(along) / 2 - n * log_likelihood


def two_sample_test(
    X: Rows, Y: Rows, metric: str | None = None, random_state: Seed = None, *, n_permutations: int = 999
) -> HypothesisTestResult:
    """Test whether two samples come from the same distribution, by splitting their pooled rows at random.

    The level holds for independent rows from any distribution, such as embeddings. The test sees differences in mean
    direction and in spread. `compare_groups` says which of the two differs.

    Parameters
    ----------
    X, Y : array or sparse matrix of shape (n_rows, d), or a list of those
        Two or more vectors each, which are scaled to length 1. Rows that belong together, such as the sentences of a
        document, are not independent. Pass them as a list of bags: each bag then counts once, and is never split.
    metric : str, optional
        Any metric of `pairwise_distances`, to take the distance between the maximum-likelihood fits as the statistic.
        That has less power, and still tests whether the distributions are the same. So "cosine" can reject samples
        that differ only in spread; the test of direction alone is in `compare_groups`.
    random_state : int, Generator or RandomState, optional
        Makes the permutations repeatable.
    n_permutations : int, default 999
        The number of random splits. If there are no more splits than this, each is taken once.

    Returns
    -------
    statistic : float
        The larger of two differences, each divided by its root mean square over the splits: the unbiased squared
        distance between the mean vectors, and the log ratio of the variances. With a `metric`, it is that distance;
        for "l2" and "l2_mc", which can overflow, its log.
    pvalue : float
        The share of splits, the given one included, whose statistic is at least as large.

    Examples
    --------
    These samples have the same mean direction, and differ in spread.

    >>> X, Y = vl.VonMisesFisher([[0, 0, 1], [0, 0, 1]], [5, 100]).sample(40, random_state=0)
    >>> vl.two_sample_test(X, Y, random_state=0).pvalue < 0.01
    True
    """
    check_choice(metric, "metric", [None, *METRICS])
    check_count(n_permutations, "n_permutations")
    x, y = _samples(X, Y, fewest=2)
    splits = _splits(x.size, y.size, n_permutations, generator(random_state))
    parts = ((_Part.of(x, y, is_first), _Part.of(x, y, ~is_first)) for is_first in splits)

    if metric is None:
        differences = np.hstack([_differences(first, second) for first, second in parts])
        scales = np.sqrt(np.mean(differences**2, axis=1, keepdims=True))
        statistics = np.max(differences / np.where(scales > LEAST_SCATTER, scales, np.inf), axis=0)
        keys = statistics
    else:
        statistics, keys = np.hstack([_distances(first, second, metric) for first, second in parts])

    is_as_large = (keys >= keys[0]) | np.isclose(keys, keys[0], rtol=TIE, atol=LEAST_SCATTER)
    return HypothesisTestResult(float(statistics[0]), float(is_as_large.mean()))


def compare_groups(X: Rows, Y: Rows, random_state: Seed = None, *, n_resamples: int = 999) -> GroupComparison:
    """Say how two groups of vectors differ: whether their direction moved, and whether their spread changed.

    These are the two terms of WL. Each test keeps its level when only the other term differs, and neither assumes that
    the rows are vMF. The effect sizes are corrected for the noise of small samples, which makes plain WL too large.

    Parameters
    ----------
    X, Y : array or sparse matrix of shape (n_rows, d), or a list of those
        Five or more independent vectors each, which are scaled to length 1; or as many bags, as in `two_sample_test`.
    random_state : int, Generator or RandomState, optional
        Makes `angle_pvalue` repeatable.
    n_resamples : int, default 999
        The number of random sign flips behind `angle_pvalue`, which is at least 1 / (n_resamples + 1).

    Returns
    -------
    angle : float
        The angle between the true mean directions, in radians. If a group's rows are too few or too diffuse to show a
        direction, it is NaN, with a warning, and so is `distance`.
    angle_pvalue : float
        For the hypothesis that the directions are the same.
    spread_ratio : float
        The spread 1/√κ of Y over that of X, which is above 1 if Y is broader. A group without a direction has an
        infinite spread.
    spread_pvalue : float
        For the hypothesis that the spreads are the same.
    distance : float
        WL, from that angle and those spreads.

    Notes
    -----
    Let u be the mean cosine between different rows of a group, which estimates its squared mean resultant length
    without bias. The cosine of the angle is x̄·ȳ / √(u_x u_y). Its test is a wild bootstrap, which flips the signs of
    each group's own residuals, since a permutation would mistake a change of spread for a move. The spreads are
    compared by a t-test on the jackknifed log(1 − u).

    References
    ----------
    Chen and Qin (2010). A two-sample test for high-dimensional data with applications to gene-set testing. Annals of
    Statistics 38, 808–835.

    Miller (1968). Jackknifing variances. Annals of Mathematical Statistics 39, 567–582.

    Examples
    --------
    The second group is twice as broad, around the same direction.

    >>> X, Y = vl.VonMisesFisher(np.ones((2, 384)), [800, 200]).sample(200, random_state=0)
    >>> change = vl.compare_groups(X, Y, random_state=0)
    >>> round(change.spread_ratio, 1), change.spread_pvalue < 0.001, change.angle_pvalue < 0.05
    (2.0, True, False)
    """
    check_count(n_resamples, "n_resamples")
    x, y = _samples(X, Y, fewest=FEWEST_FOR_SHAPE)
    lengths = np.sqrt(np.maximum([1 - x.scatter, 1 - y.scatter], 0))
    spread_x, spread_y = (kappa**-0.5 if kappa else math.inf for kappa in invert_ratio(lengths, x.dim).tolist())

    if lengths.all():
        cosine = x.mean @ y.mean / lengths.prod()
        angle = math.acos(np.clip(cosine, -1, 1))
        angle_pvalue = _angle_pvalue(x, y, cosine, n_resamples, generator(random_state))
    else:
        name = "Y" if lengths[0] else "X"
        warn_caller(f"The rows of {name} are too few or too diffuse to show a direction, so the angle is NaN.")
        angle = math.nan
        angle_pvalue = 1.0

    distance = math.sqrt(angle**2 + (x.dim - 1) * (spread_x - spread_y) ** 2)
    return GroupComparison(angle, angle_pvalue, spread_y / spread_x, _spread_pvalue(x, y), distance)


def _samples(X: Rows, Y: Rows, fewest: int) -> tuple[Sample, Sample]:
    x = Sample(X, "X", fewest)
    y = Sample(Y, "Y", fewest)
    if x.dim != y.dim:
        raise ValueError(f"X and Y must have the same number of columns, not {x.dim} and {y.dim}.")
    return x, y


def _splits(n: int, m: int, n_permutations: int, rng: np.random.Generator) -> Iterator[NDArray[np.bool_]]:
    """Batches of masks, each of which marks n of the n + m pooled draws. The given split comes first."""
    splits: Iterator[Any]
    # There are at least n + m splits, and counting them is slow for large samples.
    if n + m <= n_permutations and math.comb(n + m, n) <= n_permutations:
        splits = (np.isin(range(n + m), chosen) for chosen in itertools.combinations(range(n + m), n))
    else:
        given = np.arange(n + m) < n
        splits = itertools.chain([given], (rng.permutation(given) for _ in range(n_permutations)))
    while batch := list(itertools.islice(splits, SPLITS_AT_ONCE)):
        yield np.array(batch)


class _Part(NamedTuple):
    """One side of each split of a batch."""

    means: Floats
    scatters: Floats

    @classmethod
    def of(cls, x: Sample, y: Sample, masks: NDArray[np.bool_]) -> "_Part":
        from_x, from_y = np.hsplit(masks.astype(np.float64), [x.size])
        sums = x.weighted_sums(from_x) + y.weighted_sums(from_y)
        squared_lengths = from_x @ x.lengths**2 + from_y @ y.lengths**2
        size = int(masks[0].sum())
        return cls(sums / size, scatter_of(sums, squared_lengths, size))

    def fits(self) -> VonMisesFisher:
        means, lengths = directions(self.means)
        # The rows of a part may cancel or all agree, and its distance must still be finite.
        kappa = invert_ratio(lengths, means.shape[1]).clip(NEARLY_UNIFORM, MAX_CONCENTRATION)
        return VonMisesFisher(means, kappa)


def _differences(first: _Part, second: _Part) -> Floats:
    """A row for the difference in mean vector, and one for that in spread."""
    squared_distances = 2 * (1 - np.vecdot(first.means, second.means)) - first.scatters - second.scatters
    return np.array([squared_distances, abs(np.log(first.scatters / second.scatters))])


def _distances(first: _Part, second: _Part, metric: str) -> Floats:
    """A row of distances, and one of keys that still order distances that round alike."""
    comparison = compare(first.fits(), second.fits(), metric)
    if isinstance(comparison, Matrix):
        return np.array([comparison.values.diagonal(), comparison.ranking().diagonal()])
    logs = comparison.distances(log=True).diagonal()
    return np.array([logs, logs])


def _spread_pvalue(x: Sample, y: Sample) -> float:
    """The larger of Welch's p-value and Student's.

    A small group often misses the rare outliers, and then seems both tight and sure. The pooled variance has them.
    """
    variance_x, degrees_x = x.variance_of_log_scatter()
    variance_y, degrees_y = y.variance_of_log_scatter()
    difference = abs(math.log(y.scatter / x.scatter))

    separate = variance_x + variance_y
    separate_degrees = separate**2 / (variance_x**2 / degrees_x + variance_y**2 / degrees_y)
    pooled = (x.size**2 * variance_x + y.size**2 * variance_y) / (x.size * y.size)
    tails = stats.t.sf(difference / np.sqrt([separate, pooled]), [separate_degrees, degrees_x + degrees_y])
    return float(2 * tails.max())


def _angle_pvalue(x: Sample, y: Sample, cosine: float, n_resamples: int, rng: np.random.Generator) -> float:
    """The share of sign flips that put the directions as far apart, relative to their own noise."""
    # The squared sine keeps the level for weak directions, where the squared angle would not. It goes on rising here.
    gap = 1 - cosine * abs(cosine) - LEAST_SCATTER
    noise = _variance_of_direction(x) + _variance_of_direction(y)

    n_as_far = 0
    for block in row_blocks(n_resamples, max(x.size + y.size, x.dim), BLOCK_CELLS):
        n_flips = len(range(n_resamples)[block])
        shifts_x, squares_x = _flipped_shifts(x, n_flips, rng)
        shifts_y, squares_y = _flipped_shifts(y, n_flips, rng)
        flipped_gaps = squares_x + squares_y - 2 * np.vecdot(shifts_x, shifts_y)
        flipped_noises = noise - squares_x / x.size - squares_y / y.size
        n_as_far += int(np.count_nonzero(flipped_gaps * noise >= gap * flipped_noises))
    return (n_as_far + 1) / (n_resamples + 1)


def _variance_of_direction(sample: Sample) -> float:
    return sample.tangent_variance / sample.size / (1 - sample.scatter)


def _flipped_shifts(sample: Sample, n_flips: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """How the direction shifts if the tangents get random signs, and each shift's squared length less its bias."""
    n = sample.size
    signs = rng.choice([-1.0, 1.0], (n_flips, n))
    sums = sample.weighted_sums(signs) - np.outer(signs @ sample.along, sample.direction)
    shifts = sums / math.sqrt(n * (n - 1) * (1 - sample.scatter))

    # The bias is each tangent's product with itself, and the negative mean product that comes from their summing to 0.
    biases = _variance_of_direction(sample) * (n * n - signs.sum(axis=1) ** 2) / (n * (n - 1))
    return shifts, (np.vecdot(shifts, shifts) - biases) * math.sqrt(pair_correction(n))
