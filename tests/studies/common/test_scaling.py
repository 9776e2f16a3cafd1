import numpy as np
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform

from vmflearn.studies.common.scaling import classical_mds


def test_classical_mds_recovers_a_plane():
    distances = pdist(np.random.default_rng(0).normal(size=(12, 2)))
    assert_allclose(pdist(classical_mds(squareform(distances))), distances)
