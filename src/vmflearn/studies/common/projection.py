"""Figures 5 and 7: pictures in the plane."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.neighbors import NearestNeighbors

from vmflearn._numerics.validation import Floats
from vmflearn.studies.common.scaling import classical_mds
from vmflearn.tasks.common.tsne import tsne

UMAP_NEIGHBORS = 15  # UMAP's default. Small data gets fewer.


def project_distances(distances: Floats, seed: int) -> pd.DataFrame:
    mds = classical_mds(distances)
    return _table(mds=mds, **_neighbour_maps(distances, "precomputed", mds, seed))


def project_vectors(vectors: NDArray[Any], seed: int) -> pd.DataFrame:
    pca = PCA(2, random_state=seed).fit_transform(vectors)
    return _table(pca=pca, **_neighbour_maps(vectors, "euclidean", pca, seed))


def _neighbour_maps(data: NDArray[Any], metric: str, linear: Floats, seed: int) -> dict[str, Floats]:
    return {"tsne": tsne(data, linear, seed, metric), "umap": _umap(data, metric, seed)}


def _umap(data: NDArray[Any], metric: str, seed: int) -> Floats:
    from umap import UMAP  # Importing it compiles code, which takes seconds.

    # Given the exact neighbours, UMAP need not compile its own search. It counts each point as its own first neighbour.
    n_neighbors = min(UMAP_NEIGHBORS, len(data) - 1)
    distances, neighbors = NearestNeighbors(n_neighbors=n_neighbors, metric=metric).fit(data).kneighbors()
    neighbors = np.insert(neighbors, 0, np.arange(len(neighbors)), axis=1)
    distances = np.insert(distances, 0, 0, axis=1)

    options = {"precomputed_knn": (neighbors, distances), "compatibility_layout": True, "n_jobs": 1}
    with warnings.catch_warnings():
        # These warn that new points cannot be added to the map, and none are.
        warnings.filterwarnings("ignore", r"using precomputed metric|precomputed_knn\[2\]")
        return UMAP(n_neighbors, metric=metric, random_state=seed, **options).fit_transform(data)


def _table(**maps: Floats) -> pd.DataFrame:
    columns = {f"{name}_{axis + 1}": xy[:, axis] for name, xy in maps.items() for axis in range(2)}
    return pd.DataFrame(columns, dtype=np.float64).round(4)
