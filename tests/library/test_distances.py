import json

import mpmath as mp
import numpy as np
import pytest
from helpers import dims, on_circle, outside_file, random_batch, seeds
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from sklearn.exceptions import ConvergenceWarning

import vmflearn as vl
from vmflearn._distances import METRICS


def test_wl_follows_its_formula():
    p = vl.VonMisesFisher(np.eye(5)[:2], [4, 16])
    assert vl.pairwise_distances(p)[0, 1] == pytest.approx(np.hypot(np.pi / 2, 2 * 0.25), rel=1e-15)
    assert vl.pairwise_distances(p, concentration_weight=4)[0, 1] == pytest.approx(np.hypot(np.pi / 2, 1))


def test_wl_agrees_with_maotai():
    for case in json.loads(outside_file("maotai_reference.json").read_text()):
        p = vl.VonMisesFisher(case["means"], case["concentrations"])
        assert_allclose(vl.pairwise_distances(p), case["wl"], atol=1e-12)


@pytest.mark.parametrize("angle", [1e-12, 1e-8, 1e-4, 5e-3, np.pi - 1e-9, np.pi])
def test_wl_keeps_its_digits_near_0_and_pi(angle):
    assert vl.pairwise_distances(on_circle(0), on_circle(angle))[0, 0] == pytest.approx(angle, rel=1e-11, abs=0)


@given(seeds, dims, st.sampled_from(["wl", "l2", "l2_mc", "hellinger"]))
def test_metric_axioms(seed, dim, metric):
    logs = vl.pairwise_distances(random_batch(seed, 7, dim), metric=metric, log=True)
    assert_array_equal(logs, logs.T)
    assert_array_equal(np.isneginf(logs), np.eye(7, dtype=bool))
    assert np.all(logs[:, None, :] <= np.logaddexp(logs[:, :, None], logs[None]) + 1e-9)


@given(seeds, st.sampled_from([2, 3, 40]), st.sampled_from(sorted(set(METRICS) - {"l2_mc"})))
def test_rotation_changes_nothing(seed, dim, metric):
    p = random_batch(seed, 6, dim)
    turned = vl.VonMisesFisher(p.means @ stats.ortho_group.rvs(dim, random_state=seed), p.concentrations)
    assert_allclose(vl.pairwise_distances(turned, metric=metric), vl.pairwise_distances(p, metric=metric), 1e-8)


@pytest.mark.parametrize(
    ("metric", "integrand", "finish"),
    [
        ("l2", lambda f, g: (f - g) ** 2, np.sqrt),
        ("kl", lambda f, g: f * np.log(f / g), float),
        ("hellinger", lambda f, g: (np.sqrt(f) - np.sqrt(g)) ** 2 / 2, np.sqrt),
    ],
)
@pytest.mark.parametrize(("angle", "k1", "k2"), [(0.3, 2, 9), (np.pi, 5, 5), (2, 1e-3, 70), (0, 60, 90)])
def test_closed_forms_agree_with_quadrature(metric, integrand, finish, angle, k1, k2):
    f = stats.vonmises(k1).pdf
    g = stats.vonmises(k2, loc=angle).pdf
    expected = finish(integrate.quad(lambda x: integrand(f(x), g(x)), -np.pi, np.pi, points=[0, angle])[0])
    found = vl.pairwise_distances(on_circle(0, k1), on_circle(angle, k2), metric)
    assert found[0, 0] == pytest.approx(expected, rel=1e-8)


def exact_l2_squared(p, q):
    def c(kappa):
        return kappa**383 / (2 * mp.pi) ** 384 / mp.besseli(383, kappa)

    k1 = mp.mpf(p.concentrations[0])
    k2 = mp.mpf(q.concentrations[0])
    rho = mp.sqrt(k1**2 + k2**2 + 2 * k1 * k2 * mp.mpf(p.means[0] @ q.means[0]))
    return c(k1) ** 2 / c(2 * k1) + c(k2) ** 2 / c(2 * k2) - 2 * c(k1) * c(k2) / c(rho)


def test_l2_in_high_dimension_agrees_with_mpmath_in_value_and_rank():
    rng = np.random.default_rng(0)
    means = 1 + 0.3 * rng.normal(size=(9, 768))
    query = vl.VonMisesFisher(means[0], 3000)
    others = vl.VonMisesFisher(means[1:], rng.uniform(700, 2000, 8))
    with mp.workdps(400):
        exact = [exact_l2_squared(query, other) for other in others]
        logs = [float(mp.log(value) / 2) for value in exact]
        order = sorted(range(8), key=exact.__getitem__)
    found = vl.pairwise_distances(query, others, "l2", log=True)[0]
    assert_allclose(found, logs, rtol=1e-13)
    assert len(set(found)) < 8, "the query's norm should swamp the differences"
    assert vl.nearest_neighbors(query, others, 8, "l2")[0].tolist() == order
    with pytest.raises(ValueError, match="log=True"):
        vl.pairwise_distances(query, others, "l2")


@pytest.mark.parametrize("metric", ["wl", "l2", "cosine", "kl", "hellinger"])
def test_equal_distributions_in_two_batches_are_at_distance_zero(metric):
    p = random_batch(0, 5, 30)
    assert_array_equal(np.diag(vl.pairwise_distances(p, p, metric)), 0)


@pytest.mark.parametrize("dim", [2, 3, 5])
def test_monte_carlo_converges_to_the_closed_form(dim):
    p = random_batch(1, 6, dim, 0.5, 5)
    exact = vl.pairwise_distances(p, metric="l2")
    coarse = abs(vl.pairwise_distances(p, metric="l2_mc", n_samples=200) - exact).max()
    fine = abs(vl.pairwise_distances(p, metric="l2_mc", n_samples=200_000) - exact).max()
    assert fine < min(coarse / 5, 0.02 * exact.max())


def test_adaptive_monte_carlo_stops_or_warns():
    p = random_batch(1, 4, 2, 0.5, 5)
    found = vl.pairwise_distances(p, metric="l2_mc", tol=1e-3)
    assert_allclose(found, vl.pairwise_distances(p, metric="l2"), atol=0.03)
    with pytest.warns(ConvergenceWarning, match="2500 points"):
        capped = vl.pairwise_distances(p, metric="l2_mc", tol=1e-12, max_samples=2500)
    assert_allclose(capped, vl.pairwise_distances(p, metric="l2_mc", n_samples=2500))


def test_huge_distances_never_count_as_converged():
    with pytest.warns(ConvergenceWarning):
        vl.pairwise_distances(random_batch(0, 2, 768, 900, 2000), None, "l2_mc", True, tol=1e-6, max_samples=3000)


@pytest.mark.parametrize("metric", METRICS)
def test_one_batch_gives_what_two_copies_of_it_give(metric):
    p = random_batch(0, 5, 3, 0.5, 5)
    advice = "A metric that is not symmetric must be listed in ASYMMETRIC."
    assert_allclose(
        vl.pairwise_distances(p, None, metric), vl.pairwise_distances(p, p, metric), 1e-6, 1e-6, err_msg=advice
    )


@pytest.mark.parametrize("metric", METRICS)
def test_each_metric_is_documented(metric):
    assert f'- "{metric}":' in vl.pairwise_distances.__doc__


def test_refusals():
    p = random_batch(0, 2, 3)
    with pytest.raises(ValueError, match=r"'wl', .*, not 'w2'"):
        vl.pairwise_distances(p, metric="w2")
    with pytest.raises(ValueError, match="3 and 4"):
        vl.pairwise_distances(p, random_batch(0, 2, 4))
    with pytest.raises(TypeError, match="no option 'n_samples'"):
        vl.pairwise_distances(p, n_samples=5)
    with pytest.raises(TypeError, match="ndarray"):
        vl.pairwise_distances(np.eye(3))
