import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.manifold import TSNE, trustworthiness

from vmflearn.studies.common import projection


def test_tsne_on_a_grid_is_as_trustworthy_as_scikit_learns(monkeypatch):
    pytest.importorskip("openTSNE")
    X = load_digits().data[:200]
    monkeypatch.setattr(projection, "MANY", len(X))
    monkeypatch.setattr(projection, "_umap", lambda *_: np.zeros((len(X), 2)))
    monkeypatch.setattr(projection, "TSNE", None)
    found = projection.project_vectors(X, 0)[["tsne_1", "tsne_2"]]
    assert trustworthiness(X, found) > trustworthiness(X, TSNE(random_state=0).fit_transform(X)) - 0.005


def test_umap_builds_the_graph_that_its_own_search_would_give(monkeypatch):
    X, UMAP = np.random.default_rng(0).normal(size=(40, 5)), projection.import_umap()
    graphs = []

    def keep_graph(umap, data):
        graphs.append(umap.set_params(transform_mode="graph").fit(data).graph_.toarray())
        return data[:, :2]

    monkeypatch.setattr(UMAP, "fit_transform", keep_graph)
    projection.project_vectors(X, 0)
    UMAP(compatibility_layout=True).fit_transform(X)
    np.testing.assert_allclose(*graphs, atol=1e-4)
