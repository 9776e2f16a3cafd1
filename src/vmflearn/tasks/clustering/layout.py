"""Where the items lie on the report's map."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import PCA

from vmflearn._numerics.validation import Floats, Indices, unit_rows
from vmflearn.tasks.clustering.ordering import content_order
from vmflearn.tasks.common.sampling import integer_seed, stream
from vmflearn.tasks.common.tsne import tsne

DIMENSIONS = 50  # as scikit-learn advises before t-SNE
STEPS = 250  # half of those in a figure, since the user is waiting and the clusters have formed by then
WIDTH = 1000
HEIGHT = 620


@dataclass(frozen=True)
class Layout:
    rows: Indices  # the items that are on the map
    points: Floats


class Map(TypedDict):
    points: list[list[int]]  # in whole numbers up to WIDTH and HEIGHT, with y upwards
    components: list[int]


def lay_out(vectors: NDArray[Any], most_items: int, seed: int = 0) -> Layout:
    drawn = stream(seed, "map").permutation(len(vectors))[:most_items]
    rows = content_order(vectors)[np.sort(drawn)]
    X = unit_rows(vectors[rows], keep_float32=True)

    random_state = integer_seed(seed, "map")
    X = PCA(min(DIMENSIONS, *X.shape), random_state=random_state).fit_transform(X)
    return Layout(rows, tsne(X, X[:, :2], random_state, steps=STEPS))


def map_of(layout: Layout, components: Indices) -> Map:
    points = layout.points - layout.points.min(axis=0)
    extent = np.maximum(points.max(axis=0), 1e-9)
    points = np.rint(points / extent * [WIDTH, HEIGHT]).astype(int)
    return Map(points=points.tolist(), components=components[layout.rows].tolist())
