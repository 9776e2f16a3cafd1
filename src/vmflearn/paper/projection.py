"""Maps in the plane for Figures 3, 5 and 7, and how far classes lie apart in them."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn import config_context
from sklearn.decomposition import PCA
from sklearn.manifold import ClassicalMDS, smacof
from sklearn.metrics import silhouette_samples
from sklearn.neighbors import NearestNeighbors

from vmflearn._distances import pairwise_distances
from vmflearn._numerics.validation import Floats, unit_rows
from vmflearn.sampling import integer_seed, shuffled, stream
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.topics.layout import tsne

UMAP_NEIGHBORS = 15  # UMAP's default. Small data gets fewer.

# Kaufman and Rousseeuw's bounds for "reasonable structure" and for "no substantial structure".
SEPARATED = 0.5
MERGED = 0.25
NEIGHBOUR_MAPS = {"tsne": "t-SNE", "umap": "UMAP"}
WORKING_MB = 64  # for a block of distances; scikit-learn's default is 1,024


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


def classical_mds(distances: Floats) -> Floats:
    """Torgerson's method, which the paper cites."""
    # For points on a line, the second eigenvalue may be rounded to below 0, and its square root is then NaN.
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(ClassicalMDS(2, metric="precomputed").fit_transform(distances))


def stress_mds(distances: Floats, classical: Floats, seed: int) -> Floats:
    """The better of two runs of SMACOF: from the classical solution, and from a random start."""
    starts = [classical, np.random.default_rng(seed).normal(size=(len(distances), 2))]
    runs = [smacof(distances, init=start, n_init=1, eps=1e-6, normalized_stress=False) for start in starts]
    points, _stress = min(runs, key=lambda run: run[1])
    return points


def silhouettes_in_map(projection: pd.DataFrame, name: str) -> Floats:
    """The silhouette of each point's class, in one map of Figure 5 or 7. Without classes there are none."""
    labels, names = pd.factorize(projection["label"])
    if not 2 <= len(names) < len(labels):
        return np.empty(0)
    with config_context(working_memory=WORKING_MB):
        return silhouette_samples(projection[[f"{name}_1", f"{name}_2"]], labels)


def project_documents(fits: Path, distances: Path, seed: int, projection_size: int) -> dict[str, pd.DataFrame]:
    """Figure 5: documents in the plane, by their WL distances."""
    fitted, corpus = load_fits(fits)
    rows = np.sort(shuffled(len(fitted), projection_size, seed, "text.projection_size")[:projection_size])
    matrix = pairwise_distances(fitted[rows])
    formats.save(distances, documents=rows, wl=matrix)

    table = project_distances(matrix, integer_seed(seed, "text projection"))
    table.insert(0, "label", corpus["labels"][rows])
    table["row"] = corpus["rows"][rows]
    if corpus["names"][0]:
        table["name"] = corpus["names"][rows]
    return {"text_projection": table}


def project_images(vectors: Path, layout: Path, seed: int, projection_size: int) -> dict[str, pd.DataFrame]:
    """Figure 7: images in the plane. The report's map takes the `layout` of t-SNE."""
    images = formats.load(vectors)
    rows = np.sort(stream(seed, "image projection").permutation(len(images["vectors"]))[:projection_size])
    X = unit_rows(images["vectors"][rows], keep_float32=True)
    table = project_vectors(X, integer_seed(seed, "image projection"))
    formats.save(layout, rows=rows, points=table[["tsne_1", "tsne_2"]].to_numpy())

    table.insert(0, "label", images["labels"][rows] if "labels" in images.arrays else "")
    return {"image_projection": table.assign(name=images["names"][rows])}
