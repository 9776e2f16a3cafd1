"""Figures 5 and 7: pictures in the plane."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE
from sklearn.neighbors import NearestNeighbors

from vmflearn._numerics.validation import Floats
from vmflearn.studies.common.scaling import classical_mds


def project_distances(distances: Floats, seed: int) -> pd.DataFrame:
    mds = classical_mds(distances)
    return _table(mds=mds, **_neighbour_maps(distances, "precomputed", mds, seed))


def project_vectors(vectors: NDArray[Any], seed: int) -> pd.DataFrame:
    pca = PCA(2, random_state=seed).fit_transform(vectors)
    return _table(pca=pca, **_neighbour_maps(vectors, "euclidean", pca, seed))


def _neighbour_maps(data: NDArray[Any], metric: str, linear: Floats, seed: int) -> dict[str, Floats]:
    # t-SNE starts from the linear picture, shrunk as scikit-learn shrinks its own PCA start.
    start, perplexity = 1e-4 * linear / linear[:, 0].std(), min(30, (len(data) - 1) / 3)
    tsne = TSNE(perplexity=perplexity, metric=metric, init=start, random_state=seed).fit_transform(data.copy())
    return {"tsne": tsne, "umap": _umap(data, metric, seed)}


def _umap(data: NDArray[Any], metric: str, seed: int) -> Floats:
    from umap import UMAP  # Importing it compiles code, which takes seconds.

    # Given the exact neighbours, UMAP need not compile its own search. It counts each point as its own first neighbour.
    count = min(15, len(data) - 1)
    distances, rows = NearestNeighbors(n_neighbors=count, metric=metric).fit(data).kneighbors()
    known = np.insert(rows, 0, np.arange(len(rows)), axis=1), np.insert(distances, 0, 0, axis=1)
    options = {"precomputed_knn": known, "compatibility_layout": True, "random_state": seed, "n_jobs": 1}
    with warnings.catch_warnings():
        # These warn that new points cannot be added to the map, and none are.
        warnings.filterwarnings("ignore", r"using precomputed metric|precomputed_knn\[2\]")
        return UMAP(count, metric=metric, **options).fit_transform(data)


def _table(**maps: Floats) -> pd.DataFrame:
    columns = {f"{name}_{axis + 1}": xy[:, axis] for name, xy in maps.items() for axis in range(2)}
    return pd.DataFrame(columns, dtype=np.float64).round(4)
