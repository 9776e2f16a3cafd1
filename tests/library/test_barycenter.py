import numpy as np
import pytest
from helpers import dims, on_circle, random_batch, seeds
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize

import vmflearn as vl

CENTRES = [(vl.barycenter, 2), (vl.geometric_median, 1)]


def objective(candidates, p, weights, power):
    return vl.pairwise_distances(candidates, p) ** power @ weights


def test_two_directions_meet_on_the_geodesic_not_at_their_average():
    centre = vl.barycenter(vl.VonMisesFisher(np.eye(3)[:2], [4, 16]), [0.75, 0.25])
    assert np.degrees(np.arccos(centre.means[0, 0])) == pytest.approx(22.5)
    assert centre.concentrations[0] == pytest.approx((0.75 / 2 + 0.25 / 4) ** -2)


@given(seeds, dims, st.integers(2, 6), st.sampled_from(CENTRES))
def test_no_nearby_distribution_does_better(seed, dim, size, kind):
    find, power = kind
    rng = np.random.default_rng(seed)
    p = random_batch(seed, size, dim)
    weights = rng.dirichlet(np.ones(size))
    centre = find(p, weights)
    means = centre.means + 0.02 * rng.normal(size=(30, size)) @ p.means
    rivals = vl.VonMisesFisher(means, centre.concentrations * np.exp(0.002 * rng.normal(size=30)))
    rivals = vl.VonMisesFisher.concatenate([rivals, p])
    assert objective(centre, p, weights, power)[0] <= objective(rivals, p, weights, power).min() + 1e-9


@given(seeds, st.integers(3, 9), st.sampled_from(CENTRES))
def test_the_global_minimum_on_the_circle(seed, size, kind):
    find, power = kind
    rng = np.random.default_rng(seed)
    p = on_circle(rng.uniform(0, 2 * np.pi, size))
    weights = rng.dirichlet(np.ones(size))
    grid = on_circle(np.linspace(0, 2 * np.pi, 3000))
    assert objective(find(p, weights), p, weights, power)[0] <= objective(grid, p, weights, power).min() + 1e-9


@pytest.mark.parametrize("dim", [2, 3, 768])
def test_opposite_directions(dim):
    p = vl.VonMisesFisher(np.eye(1, dim) * [[1], [-1]], 3)
    assert_allclose(vl.barycenter(p).means, np.eye(1, dim, 1), atol=1e-15)
    assert vl.barycenter(p, [3, 1]).means[0, 0] == pytest.approx(np.cos(np.pi / 4))
    assert vl.barycenter(p[[0, 0, 1]]).means[0, 0] == pytest.approx(np.cos(np.pi / 3))


def test_three_around_the_equator_meet_at_a_pole():
    p = vl.VonMisesFisher(np.pad(on_circle(np.arange(3) * 2 * np.pi / 3).means, [(0, 0), (0, 1)]), 1)
    assert abs(vl.barycenter(p).means[0, 2]) == pytest.approx(1)
    assert_array_equal(vl.barycenter(p).means, vl.barycenter(p).means)


def test_the_median_agrees_with_a_general_optimiser():
    p = on_circle([0.1, 0.5, 0.9, 0.2], [1, 30, 2, 9])
    weights = np.full(4, 0.25)
    best = optimize.minimize(
        lambda x: objective(on_circle(x[0], np.exp(x[1])), p, weights, 1)[0],
        [0.4, 1],
        method="Nelder-Mead",
        tol=1e-10,
    )
    assert vl.pairwise_distances(vl.geometric_median(p), on_circle(best.x[0], np.exp(best.x[1]))) < 1e-6


def test_the_median_of_a_majority_is_that_majority():
    p = on_circle([0.2, 0.2, 0.2, 1.5, 2], [5, 5, 5, 0.1, 90])
    assert vl.pairwise_distances(vl.geometric_median(p), p[0]) < 1e-12


@given(seeds, dims)
def test_the_wl_path_has_constant_speed(seed, dim):
    (p, q) = random_batch(seed, 2, dim)
    t = np.linspace(0, 1, 5)
    path = vl.interpolate_wl(p, q, t)
    length = vl.pairwise_distances(p, q)[0, 0]
    assert_allclose(vl.pairwise_distances(p, path)[0], t * length, atol=1e-10)
    assert_allclose(vl.pairwise_distances(q, path)[0], (1 - t) * length, atol=1e-10)


def test_the_l2_path_is_linear_in_the_density():
    p = on_circle(0, 2)
    q = on_circle(2, 5)
    X = on_circle(np.arange(6)).means
    start, between = vl.interpolate_l2(p, q, [0, 0.3])
    assert_allclose(start.logpdf(X), p.logpdf(X)[:, 0])
    assert_allclose(np.exp(between.logpdf(X)), (0.7 * np.exp(p.logpdf(X)) + 0.3 * np.exp(q.logpdf(X)))[:, 0])
    with pytest.raises(ValueError, match="from 0 to 1"):
        vl.interpolate_l2(p, q, 2)
