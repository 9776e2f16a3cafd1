import numpy as np
import pytest
from helpers import planted
from scipy.spatial.distance import cdist
from sklearn.decomposition import PCA

from vmflearn.topics import layout


@pytest.mark.parametrize("way", ["tree", "grid", "without openTSNE"])
@pytest.mark.parametrize("metric", ["euclidean", "precomputed"])
def test_each_point_lies_beside_one_of_its_own_group_though_the_start_does_not_show_them(monkeypatch, way, metric):
    if way == "grid":
        monkeypatch.setattr(layout, "MANY", 0)
    if way == "without openTSNE":
        monkeypatch.setattr(layout, "find_spec", lambda _: None)
    X, groups = planted([40] * 3, 32, noise=0.3)
    start = np.random.default_rng(0).normal(size=(len(X), 2))
    points = layout.tsne(cdist(X, X) if metric == "precomputed" else X, start, 0, metric, steps=100)

    nearest = cdist(points, points).argsort(axis=1)[:, 1]
    assert groups[nearest].tolist() == groups.tolist()


def test_few_points_with_many_copies():
    X = np.repeat(np.eye(3), [8, 1, 1], axis=0)
    points = layout.tsne(X, PCA(2).fit_transform(X), 0)
    assert np.isfinite(points).all()
    assert np.ptp(points, axis=0).max() > 0.1
