import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from vmflearn.paper.projection import classical_mds, stress_mds


def test_classical_mds_recovers_a_plane():
    distances = pdist(np.random.default_rng(0).normal(size=(12, 2)))
    assert_allclose(pdist(classical_mds(squareform(distances))), distances)


def test_classical_mds_puts_points_of_a_line_on_a_line():
    for size in range(2, 30):
        distances = pdist(np.arange(size)[:, None] / 7)
        assert_allclose(pdist(classical_mds(squareform(distances))), distances)


def test_classical_mds_finds_two_axes_among_equal_ones():
    for size in range(3, 60):
        points = classical_mds(1 - np.eye(size))
        assert_allclose(points.T @ points, np.eye(2) / 2, atol=1e-9)


def test_stress_mds_keeps_distances_better_than_classical_mds():
    distances = pdist(np.random.default_rng(0).normal(size=(40, 5)))
    classical = classical_mds(squareform(distances))
    errors = [
        np.linalg.norm(pdist(xy) - distances) for xy in (stress_mds(squareform(distances), classical, 7), classical)
    ]
    assert errors[0] < 0.9 * errors[1]
