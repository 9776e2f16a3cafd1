import copy

import mpmath
import numpy as np
import pytest
from helpers import random_batch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

import vmflearn as vl


@pytest.mark.parametrize("dim", [2, 3, 12])
def test_density_and_fit_agree_with_scipy_in_low_dimension(dim):
    p = random_batch(0, 1, dim, 2, 30)
    X = p.sample(200, 0)[0]
    assert_allclose(p.logpdf(X)[:, 0], stats.vonmises_fisher(p.means[0], p.concentrations[0]).logpdf(X))
    mean, kappa = stats.vonmises_fisher.fit(X)
    fitted = vl.VonMisesFisher.fit(X, bias_correction=False)
    assert_allclose(fitted.means[0], mean)
    assert_allclose(fitted.concentrations, [kappa], rtol=1e-7)


@pytest.mark.parametrize("dim", [2, 3, 768, 4096])
@pytest.mark.parametrize("kappa", [0, 1e-8, 5, 3000, 1e10])
def test_samples_around_the_first_axis_have_the_right_mean(dim, kappa):
    X = vl.VonMisesFisher(np.eye(1, dim), kappa).sample(600, random_state=1)[0]
    assert_allclose(np.linalg.norm(X, axis=1), 1, rtol=1e-13)
    assert abs(X[:, 0].mean() - vl.mean_resultant_length(kappa, dim)) < 4 * stats.sem(X[:, 0])


@pytest.mark.parametrize("dim", [2, 3, 768])
@pytest.mark.parametrize("kappa", [1e-9, 0.5, 900, 1e10])
def test_entropy_agrees_with_mpmath(dim, kappa):
    with mpmath.workdps(40):
        order = mpmath.mpf(dim) / 2 - 1
        k = mpmath.mpf(kappa)
        normalizer = k**order / (2 * mpmath.pi) ** (order + 1) / mpmath.besseli(order, k)
        expected = -mpmath.log(normalizer) - k * mpmath.besseli(order + 1, k) / mpmath.besseli(order, k)
    assert_allclose(vl.VonMisesFisher(np.ones(dim), kappa).entropy(), [float(expected)], rtol=1e-11)


def test_entropy_agrees_with_scipy_and_with_the_area_of_the_sphere():
    expected = [np.log(4 * np.pi), stats.vonmises_fisher([0, 0, 1], 7).entropy()]
    assert_allclose(vl.VonMisesFisher(np.eye(2, 3), [0, 7]).entropy(), expected)


def test_sampling_survives_the_largest_concentrations():
    assert_allclose(vl.VonMisesFisher([0, 1], 1e300).sample(2, 0)[0], [[0, 1], [0, 1]], atol=1e-100)


def test_samples_follow_the_whole_distribution():
    X = vl.VonMisesFisher([0, 1], 3).sample(4000, 0)[0]
    assert stats.kstest(np.arctan2(X[:, 0], X[:, 1]), stats.vonmises(3).cdf).pvalue > 0.01
    X = vl.VonMisesFisher([0, 0, 1], 2).sample(4000, 0)[0]
    assert stats.kstest(1 - X[:, 2], stats.truncexpon(4, scale=0.5).cdf).pvalue > 0.01
    assert stats.kstest(np.arctan2(X[:, 0], X[:, 1]), stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01


def test_sampling_is_seeded():
    p = random_batch(0, 3, 5)
    assert p.sample(4, 0).shape == (3, 4, 5)
    assert_array_equal(p.sample(4, random_state=7), p.sample(4, random_state=7))
    assert not np.array_equal(p.sample(4, random_state=7), p.sample(4, random_state=8))


def test_fit_recovers_a_high_dimensional_concentration():
    X = vl.VonMisesFisher(np.ones(768), 900).sample(3000, 0)[0]
    assert vl.VonMisesFisher.fit(X).concentrations[0] == pytest.approx(900, rel=0.01)


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_matrix])
def test_bags_equal_separate_fits(convert):
    X = np.random.default_rng(0).normal(size=(12, 6))
    sizes = [2, 7, 3]
    together = vl.VonMisesFisher.fit_bags(convert(X), sizes)
    apart = vl.VonMisesFisher.concatenate(map(vl.VonMisesFisher.fit, np.split(X, [2, 9])))
    assert_allclose(together.means, apart.means)
    assert_allclose(together.concentrations, apart.concentrations)


@pytest.mark.parametrize("size", [2, 3, 30])
def test_corrected_concentrations_do_not_depend_on_the_size_of_the_bag(size):
    X = vl.VonMisesFisher(np.ones(768), 700).sample(6000, 0)[0]
    sizes = [size] * (6000 // size)
    assert vl.VonMisesFisher.fit_bags(X, sizes, bias_correction=False).concentrations.mean() > 730
    for corrected in (vl.VonMisesFisher.fit_bags(X, sizes), vl.VonMisesFisher.fit(X.reshape(-1, size, 768))):
        assert corrected.concentrations.mean() == pytest.approx(700, rel=0.02)


def test_a_histogram_is_fitted_like_the_draws_that_it_counts():
    bins = vl.from_angles(np.arange(8) * 45, degrees=True)
    counts = [400, 250, 80, 20, 5, 20, 80, 250]
    expected = vl.VonMisesFisher.fit(bins.repeat(counts, axis=0)).concentrations
    assert_allclose(vl.VonMisesFisher.fit(bins, counts).concentrations, expected)
    assert_allclose(vl.VonMisesFisher.fit(bins, np.add(counts, 0.1)).concentrations, expected, rtol=0.01)


@pytest.mark.parametrize("weights", [np.ones(5), np.array([0.1, 3, 0, 1, 1]) / 3])
def test_the_correction_uses_the_mean_cosine_between_different_rows(weights):
    X = vl.VonMisesFisher([1, 0, 0], 9).sample(5, 0)[0]
    different = ~np.eye(5, dtype=bool)
    cosine = np.average((X @ X.T)[different], weights=np.outer(weights, weights)[different])
    kappa = vl.VonMisesFisher.fit(X, weights, bias_correction=True).concentrations
    assert_allclose((1 / np.tanh(kappa) - 1 / kappa) ** 2, [cosine])


def test_corrected_a_single_row_is_capped_and_rows_that_disagree_keep_a_distance():
    with pytest.warns(vl.ConcentrationWarning, match="1 of 3"):
        fits = vl.VonMisesFisher.fit_bags([[1, 2], [1, 0], [-1, 3], [1, 0], [-1, 0]], [1, 2, 2])
    assert_allclose(fits.concentrations, [1e10, 0.001, 0], rtol=1e-6)
    assert np.isfinite(vl.pairwise_distances(fits[:2])).all()


@pytest.mark.parametrize("size", [1, 3])
@pytest.mark.parametrize("options", [{}, {"sample_weight": [0.25, 0.5, 0, 1], "bias_correction": True}])
def test_each_sample_of_a_batch_gets_its_own_fit(size, options):
    samples = random_batch(0, size, 5, 50, 100).sample(4, 0)
    apart = vl.VonMisesFisher.concatenate(vl.VonMisesFisher.fit(X, **options) for X in samples)
    together = vl.VonMisesFisher.fit(samples, **options)
    assert_array_equal(together.means, apart.means)
    assert_array_equal(together.concentrations, apart.concentrations)


def test_one_vector_or_several_samples_get_what_their_rows_get():
    p = random_batch(0, 2, 5)
    mixture = vl.Mixture(p)
    samples = p.sample(4, 0)
    for function in (p.logpdf, mixture.logpdf, mixture.predict, mixture.predict_proba):
        expected = np.array([function(X) for X in samples])
        assert_allclose(function(samples), expected, strict=True)
        assert_allclose(function(samples[1, 2].tolist()), expected[1, 2], strict=True)


def test_weights_act_as_repeats():
    X = np.random.default_rng(0).normal(size=(3, 4))
    weighted = vl.VonMisesFisher.fit(X, [1, 3, 0])
    repeated = vl.VonMisesFisher.fit(X[[0, 1, 1, 1]])
    assert_allclose(weighted.concentrations, repeated.concentrations)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_identical_rows_are_capped_with_a_warning(dtype):
    with pytest.warns(vl.ConcentrationWarning, match="1 of 1"):
        assert vl.VonMisesFisher.fit(np.tile([0.1, 0.7, 0.3], (7, 1)).astype(dtype)).concentrations == [1e10]


def test_opposite_rows_give_the_uniform_distribution_which_wl_refuses():
    p = vl.VonMisesFisher.fit([[1, 0], [-1, 0]])
    assert p.concentrations == [0]
    with pytest.raises(ValueError, match="distribution 0 is 0"):
        vl.pairwise_distances(p)


def test_rows_of_any_magnitude_have_a_direction():
    assert_allclose(vl.VonMisesFisher([[3e200, 4e200], [3e-200, 4e-200]], 1).means, [[0.6, 0.8]] * 2)


def test_a_printed_batch_shows_its_parameters_briefly():
    assert (
        str(vl.VonMisesFisher([3, 4], 12.5)) == "<VonMisesFisher in dimension 2: mean [0.6, 0.8], concentration 12.5>"
    )
    lines = str(vl.VonMisesFisher(np.eye(768), np.arange(768))).splitlines()
    assert lines[0] == "<VonMisesFisher: 768 in dimension 768"
    assert lines[4:] == ["  mean [0, 0, 0, 1, ...], concentration 3", "  ...>"]


def test_a_batch_is_immutable_and_indexable():
    means = np.eye(3)
    p = vl.VonMisesFisher(means, [1, 2, 3])
    means[0] = 5
    assert p.means[0].tolist() == [1, 0, 0]
    assert [q.concentrations.tolist() for q in (p[-1], p[1:], p[[True, False, True]])] == [
        [3],
        [2, 3],
        [1, 3],
    ]
    with pytest.raises(ValueError, match="read-only"):
        copy.deepcopy(p).means[0, 0] = 2
    with pytest.raises(AttributeError):
        p.means = means


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: vl.VonMisesFisher.fit([[0.1], [0.2]]), r"\(cos, sin\)"),
        (lambda: vl.VonMisesFisher.fit([0.1, 0.2, 0.3]), r"\(cos, sin\)"),
        (lambda: vl.VonMisesFisher.fit([[1, 0], [0, 0]]), "Row 1 .* zeros"),
        (lambda: vl.VonMisesFisher.fit([[1, 0], [1, 1], [np.nan, 0]]), "Row 2 .* NaN"),
        (lambda: vl.VonMisesFisher.fit(sparse.csr_array([[1, 0], [0, 0]])), "Row 1 .* zeros"),
        (lambda: vl.VonMisesFisher.fit(np.empty((0, 3))), "none"),
        (lambda: vl.VonMisesFisher([1, 0], -1), "not negative"),
        (lambda: vl.VonMisesFisher([1, 0], np.nan), "finite"),
        (lambda: vl.VonMisesFisher(np.eye(2), [1, 2, 3]), "2 concentrations"),
        (lambda: vl.VonMisesFisher.fit_bags(np.eye(3), [1, 1]), "adds up to 2"),
        (lambda: vl.VonMisesFisher.fit_bags(np.eye(3), [3, 0]), "Bag 1"),
        (lambda: vl.VonMisesFisher([1, 0], 1).logpdf(np.eye(3)), "3 columns"),
        (lambda: vl.VonMisesFisher([1, 0], 1).logpdf([0.1, 0.2, 0.3]), "one row per vector"),
        (lambda: vl.VonMisesFisher.fit(np.empty((0, 4, 3))), "none"),
        (lambda: vl.VonMisesFisher.fit_bags(np.ones((2, 4, 3)), [4, 4]), "holds 2 samples"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
