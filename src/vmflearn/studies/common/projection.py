"""Figures 5 and 7: pictures in the plane."""

import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE
from sklearn.neighbors import NearestNeighbors

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.studies.common.lazy_umap import import_umap
from vmflearn.studies.common.scaling import classical_mds

MANY = 2500  # From here up, interpolating t-SNE's forces on a grid is faster than scikit-learn's tree.
GRID_STEP = 2  # openTSNE's own, 1, takes three times as long for nearly the same picture.


def project_distances(distances: Floats, seed: int) -> pd.DataFrame:
    mds = classical_mds(distances)
    return _table(mds=mds, **_neighbour_maps(distances, "precomputed", mds, seed))


def project_vectors(vectors: NDArray[Any], seed: int) -> pd.DataFrame:
    pca = PCA(2, random_state=seed).fit_transform(vectors)
    return _table(pca=pca, **_neighbour_maps(vectors, "euclidean", pca, seed))


def _neighbour_maps(data: NDArray[Any], metric: str, linear: Floats, seed: int) -> dict[str, Floats]:
    # t-SNE starts from the linear picture, shrunk as scikit-learn shrinks its own PCA start.
    start, perplexity = 1e-4 * linear / linear[:, 0].std(), min(30, (len(data) - 1) / 3)
    distances, rows = NearestNeighbors(n_neighbors=min(90, len(data) - 1), metric=metric).fit(data).kneighbors()
    if len(data) >= MANY and find_spec("openTSNE"):  # It has no wheel for Linux on ARM.
        tsne = _tsne_on_a_grid(distances, rows, start, perplexity, seed)
    else:
        tsne = TSNE(perplexity=perplexity, metric=metric, init=start, random_state=seed).fit_transform(data.copy())
    return {"tsne": tsne, "umap": _umap(data, metric, distances, rows, seed)}


def _tsne_on_a_grid(distances: Floats, rows: Indices, start: Floats, perplexity: float, seed: int) -> Floats:
    import openTSNE

    known = openTSNE.nearest_neighbors.PrecomputedNeighbors(rows, distances)
    affinities = openTSNE.affinity.PerplexityBasedNN(knn_index=known, perplexity=perplexity)
    tsne = openTSNE.TSNE(negative_gradient_method="fft", ints_in_interval=GRID_STEP, random_state=seed)
    return np.asarray(tsne.fit(affinities=affinities, initialization=start))


def _umap(data: NDArray[Any], metric: str, distances: Floats, rows: Indices, seed: int) -> Floats:
    """Given the exact neighbours, UMAP need not compile its own search. It counts each point as its own first."""
    known = np.insert(rows, 0, np.arange(len(rows)), axis=1), np.insert(distances, 0, 0, axis=1)
    options = {"precomputed_knn": known, "compatibility_layout": True, "random_state": seed, "n_jobs": 1}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"using precomputed metric|precomputed_knn\[2\]")  # No new points will come.
        return import_umap()(min(15, len(data) - 1), metric=metric, **options).fit_transform(data)


def _table(**maps: Floats) -> pd.DataFrame:
    columns = {f"{name}_{axis + 1}": xy[:, axis] for name, xy in maps.items() for axis in range(2)}
    return pd.DataFrame(columns, dtype=np.float64).round(4)
