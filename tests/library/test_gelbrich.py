import numpy as np
import ot
import pytest
from helpers import on_circle, random_batch
from numpy.testing import assert_allclose

import vmflearn as vl
from vmflearn.paper.coupling import coupled_distance
from vmflearn.paper.simulations.circle import true_distance


def pair(dim, k1, k2, angle):
    means = np.zeros((2, dim))
    means[:, :2] = [1, 0], [np.cos(angle), np.sin(angle)]
    return vl.VonMisesFisher(means, [k1, k2])


def gelbrich(p):
    return vl.pairwise_distances(p[0], p[1], "gelbrich").item()


def on_a_grid(p, size):
    """Evenly spread points of the ordinary sphere, and each distribution's mass at them."""
    heights = 1 - (2 * np.arange(size) + 1) / size
    turns = np.pi * (1 + 5**0.5) * np.arange(size)
    points = np.column_stack(
        [np.sqrt(1 - heights**2) * np.cos(turns), np.sqrt(1 - heights**2) * np.sin(turns), heights]
    )
    masses = np.exp(p.logpdf(points)).T.copy()
    return points, masses / masses.sum(axis=1, keepdims=True)


@pytest.mark.parametrize(("k1", "k2", "angle"), [(8, 8, 1), (0, 5, 2), (1, 30, 0), (3, 60, np.pi), (0.2, 2, 1.5)])
def test_it_is_pots_distance_between_gaussians_of_the_same_moments(k1, k2, angle):
    p = pair(3, k1, k2, angle)
    points, masses = on_a_grid(p, 200_000)
    covariances = [np.cov(points.T, aweights=weights, bias=True) for weights in masses]
    chord = ot.gaussian.bures_wasserstein_distance(*masses @ points, *covariances)
    assert gelbrich(p) == pytest.approx(2 * np.arcsin(chord / 2), rel=1e-4)


@pytest.mark.parametrize(("k1", "k2", "angle"), [(8, 8, 1), (2, 20, 0.5), (1, 1, 2)])
def test_the_bounds_enclose_exact_transport_in_low_dimension(k1, k2, angle):
    p = pair(3, k1, k2, angle)
    points, masses = on_a_grid(p, 1500)
    exact = np.sqrt(ot.emd2(*masses, np.arccos(np.clip(points @ points.T, -1, 1)) ** 2, numItermax=10**7))
    assert 0.7 * exact < gelbrich(p) < exact < coupled_distance(3, k1, k2, angle)
    assert gelbrich(pair(2, k1, k2, angle)) < true_distance(on_circle(0, k1), on_circle(angle, k2))
    assert true_distance(on_circle(0, k1), on_circle(angle, k2)) < coupled_distance(2, k1, k2, angle) * 1.001


@pytest.mark.parametrize(
    ("dim", "k1", "k2", "angle"), [(768, 768, 768, 1), (768, 1000, 2000, 0.5), (768, 900, 1800, 0), (4096, 1e5, 1e8, 2)]
)
def test_it_meets_the_coupling_in_high_dimension(dim, k1, k2, angle):
    p = pair(dim, k1, k2, angle)
    assert 1 - 1e-5 < coupled_distance(dim, k1, k2, angle) / gelbrich(p) < 1.002


def test_the_cost_of_the_coupling_is_that_of_sampled_pairs():
    dim = 5
    angle = 0.8
    size = 200_000
    draws = vl.VonMisesFisher(np.eye(dim)[[0, 0]], [3, 12]).sample(size, 0)
    first, second = np.sort(draws[:, :, 0], axis=1)
    across = vl.VonMisesFisher(np.ones(dim - 1), 0).sample(size, 0)[0]
    x = np.column_stack([first, np.sqrt(1 - first**2)[:, None] * across])
    y = np.column_stack([second, np.sqrt(1 - second**2)[:, None] * across])
    y[:, :2] = y[:, :2] @ [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
    expected = np.sqrt(np.mean(np.arccos(np.vecdot(x, y)) ** 2))
    assert coupled_distance(dim, 3, 12, angle) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("dim", [2, 3, 768, 4096])
def test_it_tends_to_wl_as_both_concentrate(dim):
    p = random_batch(0, 5, dim, 1e9, 1e10)
    assert_allclose(vl.pairwise_distances(p, metric="gelbrich"), vl.pairwise_distances(p), rtol=1e-4)
    same_way = vl.VonMisesFisher(p.means[[0, 0]], [1e9, 4e9])
    assert gelbrich(same_way) == pytest.approx(vl.pairwise_distances(same_way)[0, 1], rel=1e-4)


def test_uniform_distributions_are_one_and_the_same():
    assert gelbrich(pair(10, 0, 0, 1)) < 1e-15
