"""Figures 5 and 7: pictures in the plane."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE

from vmflearn._numerics.validation import Floats
from vmflearn.studies.common.lazy_umap import import_umap
from vmflearn.studies.common.scaling import classical_mds


def project_distances(distances: Floats, seed: int) -> pd.DataFrame:
    mds = classical_mds(distances)
    return _table(mds=mds, **_neighbour_maps(distances, "precomputed", mds, seed))


def project_vectors(vectors: NDArray[Any], seed: int) -> pd.DataFrame:
    pca = PCA(2, random_state=seed).fit_transform(vectors)
    return _table(pca=pca, **_neighbour_maps(vectors, "euclidean", pca, seed))


def _neighbour_maps(data: NDArray[Any], metric: str, linear: Floats, seed: int) -> dict[str, Floats]:
    # t-SNE starts from the linear picture, shrunk as scikit-learn shrinks its own PCA start.
    start, others = 1e-4 * linear / linear[:, 0].std(), len(data) - 1
    tsne = TSNE(perplexity=min(30, others / 3), metric=metric, init=start, random_state=seed)
    umap = import_umap()(
        n_neighbors=min(15, others), metric=metric, compatibility_layout=True, random_state=seed, n_jobs=1
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "using precomputed metric")  # about an inverse that is never asked for
        return {"tsne": tsne.fit_transform(data.copy()), "umap": umap.fit_transform(data)}


def _table(**maps: Floats) -> pd.DataFrame:
    columns = {f"{name}_{axis + 1}": xy[:, axis] for name, xy in maps.items() for axis in range(2)}
    return pd.DataFrame(columns, dtype=np.float64).round(4)
