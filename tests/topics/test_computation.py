import numpy as np
import pandas as pd
import pytest
from helpers import clustered
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist
from sklearn import metrics
from sklearn.metrics import adjusted_rand_score

from vmflearn import Mixture, VonMisesFisher
from vmflearn._numerics.rows import UnitRows
from vmflearn.paper.images import mixtures
from vmflearn.paper.images.mixtures import compare_greedy_variants, fit_three_ways, from_mixture


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_silhouettes_agree_with_scikit_learn(dtype, monkeypatch):
    monkeypatch.setattr(mixtures, "BLOCK_CELLS", 20_000)
    X, labels = clustered(dim=64)
    labelings = np.array([labels, np.arange(300) % 7 * 3, np.minimum(np.arange(300), 2), np.zeros(300, int)])
    expected = [metrics.silhouette_score(X, each) for each in labelings[:3]]
    assert_allclose(mixtures.silhouettes(X.astype(dtype), labelings), [*expected, np.nan], atol=1e-6)


def test_the_share_of_the_gap_that_a_variant_closes():
    scores = pd.DataFrame({"method": ["direct", "greedy", "greedy_moments"], "log_likelihood": [10, 6, 9]})
    table = compare_greedy_variants(scores.assign(n_components=2, repeat=0, nmi=0.5))
    assert table[["gap", "gap_closed"]].to_numpy().tolist() == [[0, 1], [4, 0], [1, 0.75]]


def test_the_baseline_is_ordinary_kmeans_and_not_the_spherical_one():
    # Unequal spreads, under which the nearest centroid is not the nearest direction.
    X = Mixture(VonMisesFisher(np.eye(40)[:4] + 0.3, [10, 30, 100, 300])).sample(3000, 0)
    found = {each.method: each.labels for each in fit_three_ways(X, 4, repeat=0, seed=0, restarts=5)[1]}
    centroids = np.array([X[found["kmeans"] == label].mean(axis=0) for label in range(4)])
    assert (cdist(X, centroids).argmin(axis=1) == found["kmeans"]).mean() > 0.998
    assert adjusted_rand_score(found["kmeans"], found["spherical_kmeans"]) < 0.95


def test_a_mixture_is_scored_as_it_scores_itself():
    mixture = Mixture(VonMisesFisher(np.eye(5)[:4], [2, 5, 9, 7]), [1, 2, 3, 4])
    found = from_mixture(0, "direct", mixture, UnitRows(X := mixture.sample(200, 0)))
    assert found.bic == pytest.approx(mixture.bic(X), rel=1e-12)
    assert (found.labels == mixture.predict(X)).all()
