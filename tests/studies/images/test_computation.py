import numpy as np
import pandas as pd
import pytest
from helpers import clustered
from numpy.testing import assert_allclose
from sklearn import metrics
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score

from vmflearn import Mixture, SphericalKMeans, VonMisesFisher
from vmflearn._numerics.rows import UnitRows
from vmflearn.studies.images import silhouette
from vmflearn.studies.images.clusterings import from_mixtures
from vmflearn.studies.images.kmeans import kmeans
from vmflearn.studies.images.scoring import compare_greedy_variants


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_silhouettes_agree_with_scikit_learn(dtype, monkeypatch):
    monkeypatch.setattr(silhouette, "BLOCK_CELLS", 20_000)
    monkeypatch.setattr(silhouette, "TOGETHER", 3)
    X, labels = clustered(dim=64)
    labelings = np.array([labels, np.arange(300) % 7 * 3, np.minimum(np.arange(300), 2), np.zeros(300, int)])
    expected = [metrics.silhouette_score(X, each) for each in labelings[:3]]
    assert_allclose(silhouette.silhouettes(X.astype(dtype), labelings), [*expected, np.nan], atol=1e-6)


def test_the_share_of_the_gap_that_a_variant_closes():
    scores = pd.DataFrame({"method": ["direct", "greedy", "greedy_moments"], "log_likelihood": [10, 6, 9]})
    table = compare_greedy_variants(scores.assign(n_components=2, repeat=0, nmi=0.5))
    assert table[["gap", "gap_closed"]].to_numpy().tolist() == [[0, 1], [4, 0], [1, 0.75]]


def test_kmeans_is_as_good_as_scikit_learns_and_stops_where_it_would():
    # Unequal spreads, under which the nearest centroid is not the nearest direction.
    truth = Mixture(VonMisesFisher(np.eye(40)[:4] + 0.3, [10, 30, 100, 300]))
    X = truth.sample(15_000, 0).astype(np.float32)
    labels = kmeans(X, 4, 5, seed=0)
    centroids = np.array([X[labels == label].mean(axis=0) for label in range(4)])
    onward = KMeans(4, init=centroids, max_iter=1).fit(X)
    assert (onward.labels_ == labels).mean() > 0.998
    assert onward.inertia_ == pytest.approx(KMeans(4, n_init=5, random_state=0).fit(X).inertia_, rel=1e-4)
    assert adjusted_rand_score(labels, SphericalKMeans(4).fit_predict(X)) < 0.95


def test_mixtures_that_share_means_are_scored_as_they_score_themselves():
    largest = Mixture(VonMisesFisher(np.eye(5)[:4], [2, 5, 9, 7]), [1, 2, 3, 4])
    mixtures, X = (
        [largest, Mixture(largest.components[[3, 0]]), Mixture(largest.components[[1, 1]])],
        largest.sample(200, 0),
    )
    for mixture, found in zip(mixtures, from_mixtures(0, "direct", mixtures, UnitRows(X)), strict=True):
        assert found.bic == pytest.approx(mixture.bic(X), rel=1e-12)
        assert (found.labels == mixture.predict(X)).all()
