"""Where the items lie on the report's map."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE

from vmflearn._numerics.validation import unit_rows
from vmflearn.storage import formats
from vmflearn.tasks.common.sampling import integer_seed, stream

DIMENSIONS = 50  # as scikit-learn advises before t-SNE
WIDTH, HEIGHT = 1000, 620


def map_items(vectors: Path, layout: Path, seed: int, projection_size: int) -> None:
    every, start = formats.load(vectors)["vectors"], integer_seed(seed, "map")
    rows = np.sort(stream(seed, "map").permutation(len(every))[:projection_size])
    X = unit_rows(every[rows], keep_float32=True)
    X = PCA(min(DIMENSIONS, *X.shape), random_state=start).fit_transform(X)
    points = TSNE(perplexity=min(30, (len(X) - 1) / 3), random_state=start).fit_transform(X)
    formats.save(layout, rows=rows, points=points)


def map_of(layout: Path, components: ArrayLike) -> list[dict[str, Any]]:
    """For each cluster on the map: its `points` in whole numbers up to WIDTH and HEIGHT, and the one to `label`."""
    stored = formats.load(layout)
    points, shown = stored["points"] - stored["points"].min(axis=0), np.asarray(components)[stored["rows"]]
    points = np.rint(points / np.maximum(points.max(axis=0), 1e-9) * [WIDTH, HEIGHT]).astype(int)
    found = []
    for component in np.unique(shown).tolist():
        own = points[shown == component]
        # The median itself may lie between two parts of a cluster.
        middle = own[np.abs(own - np.median(own, axis=0)).sum(axis=1).argmin()]
        found.append({"component": component, "points": own.tolist(), "label": middle.tolist()})
    return found
