import numpy as np
from umap import UMAP

from vmflearn.paper import projection


def test_umap_builds_the_graph_that_its_own_search_would_give(monkeypatch):
    X = np.random.default_rng(0).normal(size=(40, 5))
    graphs = []

    def keep_graph(umap, data):
        graphs.append(umap.set_params(transform_mode="graph").fit(data).graph_.toarray())
        return data[:, :2]

    monkeypatch.setattr(UMAP, "fit_transform", keep_graph)
    projection.project_vectors(X, 0)
    UMAP(compatibility_layout=True).fit_transform(X)
    np.testing.assert_allclose(*graphs, atol=1e-4)
