import numpy as np
import pytest
from helpers import like_embeddings, peak_megabytes, related_bags, rows_with_resultant
from numpy.testing import assert_allclose
from scipy import sparse, stats
from sklearn.datasets import load_digits

import vmflearn as vl

BOTH = [vl.confidence_cone, vl.concentration_interval]


def coverage(dim, size, rbar, level, n_samples):
    truth = vl.VonMisesFisher(np.eye(1, dim), vl.estimate_concentration(rbar, dim))
    rng = np.random.default_rng(0)
    return count_covered((truth.sample(size, rng) for _ in range(n_samples)), truth, level)


def count_covered(samples, truth, level):
    """How many of the samples' cones, and how many of their intervals, hold the truth."""
    n_cones = 0
    n_intervals = 0
    for X in samples:
        n_cones += np.arccos(vl.VonMisesFisher.fit(X).means[0] @ truth.means[0]) <= vl.confidence_cone(X, level)
        low, high = vl.concentration_interval(X, level)
        n_intervals += low <= truth.concentrations[0] <= high
    return int(n_cones), int(n_intervals)


@pytest.mark.filterwarnings("ignore:The .* rows are too few")
@pytest.mark.parametrize(
    ("dim", "size", "rbar", "level"),
    [
        (2, 5, 0.95, 0.95),
        (2, 3000, 0.2, 0.8),
        (3, 5, 0.999, 0.8),
        (3, 30, 0.6, 0.95),
        (3, 30, 0.15, 0.8),
        (20, 10, 0.6, 0.8),
        (768, 5, 0.3, 0.8),
        (768, 60, 0.7, 0.95),
    ],
)
def test_the_regions_hold_the_truth_as_often_as_they_say(dim, size, rbar, level):
    for n_covered in coverage(dim, size, rbar, level, 300):
        assert stats.binomtest(n_covered, 300, level).pvalue > 0.001


@pytest.mark.filterwarnings("ignore:The .* rows are too few")
@pytest.mark.parametrize(("dim", "size", "rbar"), [(2, 5, 0), (2, 5, 0.3), (3, 100, 0.05)])
def test_the_regions_of_diffuse_rows_are_not_too_small(dim, size, rbar):
    for n_covered in coverage(dim, size, rbar, 0.95, 300):
        assert stats.binomtest(n_covered, 300, 0.95, alternative="less").pvalue > 0.001


def test_the_cone_of_pmagpys_example():
    """The manual of `ipmag.fisher_mean` has n = 4, R = 3.9812139 and α95 = 7.2929°."""
    X = vl.from_lat_lon([21, 23, 19, 22], [140, 127, 142, 136])
    assert np.linalg.norm(X.sum(axis=0)) == pytest.approx(3.9812139)
    cone = vl.confidence_cone(X)
    assert np.degrees(cone) == pytest.approx(7.2929, abs=0.02)


def test_the_arc_of_fishers_example():
    """Fisher (1993), Statistical Analysis of Circular Data, has 232.7° to 262.5° for the second set of appendix B6.

    The quantiles of a von Mises distribution with about his mean resultant length stand in for his 30 angles.
    """
    angles = stats.vonmises(vl.estimate_concentration(0.78283, 2)).ppf((np.arange(30) + 0.5) / 30)
    cone = vl.confidence_cone(vl.from_angles(angles))
    assert np.degrees(cone) == pytest.approx((262.5 - 232.7) / 2, abs=0.5)


@pytest.mark.parametrize("size", [3, 10, 1000])
@pytest.mark.parametrize("level", [0.9, 0.99])
def test_concentrated_rows_get_the_textbooks_regions(size, level):
    rbar = 0.999999
    fishers = np.arccos(1 - (1 / rbar - 1) * ((1 - level) ** (-1 / (size - 1)) - 1))
    around = vl.from_angles(2 * np.pi * np.arange(size) / size)
    ring = np.column_stack([np.sqrt(1 - rbar**2) * around, np.full(size, rbar)])
    assert vl.confidence_cone(ring, level) == pytest.approx(fishers, rel=0.001)
    for dim in (2, 3):
        chi_squared = np.array(stats.chi2.interval(level, (size - 1) * (dim - 1)))
        interval = vl.concentration_interval(rows_with_resultant(size, rbar, dim), level)
        assert_allclose(interval, chi_squared / (2 * size * (1 - rbar)), rtol=0.005)


@pytest.mark.parametrize("rbar", [0, 0.3])
def test_rows_that_could_be_uniform_give_the_whole_sphere_and_a_warning(rbar):
    X = rows_with_resultant(6, rbar, 2)
    with pytest.warns(UserWarning, match="whole sphere") as caught:
        assert vl.confidence_cone(X) == np.pi
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="exclude κ = 0"):
        low, high = vl.concentration_interval(X)
    assert low == 0
    assert high > 1


def test_identical_rows_are_capped_with_a_warning():
    with pytest.warns(vl.ConcentrationWarning):
        assert vl.confidence_cone([[1, 2, 3]] * 20) < 1e-5
    with pytest.warns(vl.ConcentrationWarning):
        low, high = vl.concentration_interval([[1, 2, 3]] * 20)
    assert 1e9 < low < high == np.inf


@pytest.mark.filterwarnings("ignore:The .* rows are too few")
@pytest.mark.parametrize("population", ["digits", "one digit", "embeddings"])
@pytest.mark.parametrize("size", [10, 60])
def test_the_regions_of_rows_that_are_not_vmf_hold_the_truth(population, size):
    pixels, digits = load_digits(return_X_y=True)
    rows = {"digits": pixels, "one digit": pixels[digits == 1], "embeddings": like_embeddings()}[population]
    truth = vl.VonMisesFisher.fit(rows, bias_correction=False)
    rng = np.random.default_rng(0)
    assert_cover_92_to_98_percent(count_covered((rng.choice(rows, size) for _ in range(300)), truth, 0.95), 300)


def assert_cover_92_to_98_percent(counts, n_samples):
    for n_covered in counts:
        assert stats.binomtest(int(n_covered), n_samples, 0.92, alternative="less").pvalue > 0.05
        assert stats.binomtest(int(n_covered), n_samples, 0.98, alternative="greater").pvalue > 0.05


@pytest.mark.parametrize("are_related", [True, False])
def test_the_regions_of_bags_hold_the_truth(are_related):
    rng = np.random.default_rng(0)
    bags = related_bags(3000, rng) if are_related else list(vl.VonMisesFisher(np.ones((3000, 3)), 1).sample(20, rng))
    truth = vl.VonMisesFisher.fit(np.vstack(bags), np.concatenate([[1 / len(bag)] * len(bag) for bag in bags]))
    n_cones = 0
    n_intervals = 0
    for _ in range(200):
        some = [bags[at] for at in rng.choice(3000, 20)]
        mean = np.mean([bag.mean(axis=0) for bag in some], axis=0)
        n_cones += np.arccos(mean @ truth.means[0] / np.linalg.norm(mean)) <= vl.confidence_cone(some)
        low, high = vl.concentration_interval(some)
        n_intervals += low <= truth.concentrations[0] <= high
    assert_cover_92_to_98_percent([n_cones, n_intervals], 200)


def test_rows_that_all_agree_but_one_have_a_finite_interval():
    X = vl.from_angles([0] * 9 + [1], degrees=True)
    low, high = vl.concentration_interval(X)
    assert 0 < low < vl.VonMisesFisher.fit(X).concentrations[0] < high < np.inf


def test_on_the_circle_a_narrow_cone_is_students_interval():
    angles = np.random.default_rng(0).exponential(1e-4, 12)
    expected = stats.t.ppf(0.975, 11) * stats.sem(angles)
    assert vl.confidence_cone(vl.from_angles(angles)) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("function", BOTH)
def test_a_large_sample_is_not_copied(function, monkeypatch):
    monkeypatch.setattr("vmflearn._numerics.rows.CACHED_BYTES", 0)
    X = np.random.default_rng(0).random((100_000, 200), np.float32)
    assert peak_megabytes(lambda: function(X)) < X.nbytes / 2e6


@pytest.mark.parametrize("function", BOTH)
def test_sparse_rows_of_any_length_give_the_same(function):
    X = vl.VonMisesFisher([1, 0, 0], 9).sample(20, 0)[0]
    assert_allclose(function(sparse.csr_array(5 * X)), function(X))


@pytest.mark.parametrize("function", BOTH)
@pytest.mark.parametrize("level", [0, 1, 95, np.nan, "0.95", True])
def test_a_level_is_between_0_and_1(function, level):
    with pytest.raises(ValueError, match="level must be"):
        function(np.eye(3), level)


@pytest.mark.parametrize("function", BOTH)
def test_one_row_is_refused(function):
    with pytest.raises(ValueError, match="at least 2 rows"):
        function([[1, 0]])
