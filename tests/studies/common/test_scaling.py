import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform
from sklearn.manifold import ClassicalMDS, smacof

from vmflearn.studies.common.scaling import classical_mds, stress_mds


def test_classical_mds_recovers_a_plane():
    distances = pdist(np.random.default_rng(0).normal(size=(12, 2)))
    assert_allclose(pdist(classical_mds(squareform(distances))), distances)


def test_classical_mds_is_scikit_learns():
    distances = squareform(pdist(np.random.default_rng(0).normal(size=(40, 5)), "cityblock"))
    assert_allclose(classical_mds(distances), ClassicalMDS(2, metric="precomputed").fit_transform(distances))


def test_classical_mds_finds_two_axes_among_equal_ones():
    for size in range(3, 60):
        points = classical_mds(1 - np.eye(size))
        assert_allclose(points.T @ points, np.eye(2) / 2, atol=1e-9)


def test_stress_mds_is_scikit_learns():
    distances = squareform(pdist(np.random.default_rng(0).normal(size=(40, 5))))
    starts = classical_mds(distances), np.random.default_rng(7).normal(size=(40, 2))
    runs = [smacof(distances, init=start, n_init=1, eps=1e-6, normalized_stress=False) for start in starts]
    assert_allclose(stress_mds(distances, starts[0], 7), min(runs, key=lambda run: run[1])[0], atol=1e-9)
