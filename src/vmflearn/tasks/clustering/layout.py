"""Where the items lie on the report's map."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.manifold import TSNE

from vmflearn._numerics.validation import Floats, Indices, unit_rows
from vmflearn.tasks.clustering.ordering import content_order
from vmflearn.tasks.common.sampling import integer_seed, stream

DIMENSIONS = 50  # as scikit-learn advises before t-SNE
PERPLEXITY = 30  # t-SNE's default. It takes three times as many neighbours, so few items need less.
WIDTH = 1000
HEIGHT = 620


@dataclass(frozen=True)
class Layout:
    rows: Indices  # the items that are on the map
    points: Floats


class MappedCluster(TypedDict):
    """In whole numbers up to WIDTH and HEIGHT."""

    component: int
    points: list[list[int]]
    label: list[int]  # the point at which it is labelled


def lay_out(vectors: NDArray[Any], most_items: int, seed: int = 0) -> Layout:
    drawn = stream(seed, "map").permutation(len(vectors))[:most_items]
    rows = content_order(vectors)[np.sort(drawn)]
    X = unit_rows(vectors[rows], keep_float32=True)

    random_state = integer_seed(seed, "map")
    X = PCA(min(DIMENSIONS, *X.shape), random_state=random_state).fit_transform(X)
    perplexity = min(PERPLEXITY, (len(X) - 1) / 3)
    return Layout(rows, TSNE(perplexity=perplexity, random_state=random_state).fit_transform(X))


def map_of(layout: Layout, components: Indices) -> list[MappedCluster]:
    points = layout.points - layout.points.min(axis=0)
    extent = np.maximum(points.max(axis=0), 1e-9)
    points = np.rint(points / extent * [WIDTH, HEIGHT]).astype(int)

    shown = components[layout.rows]
    clusters = []
    for component in np.unique(shown).tolist():
        members = points[shown == component]
        # The median itself may lie between two parts of a cluster.
        from_median = np.abs(members - np.median(members, axis=0)).sum(axis=1)
        middle = members[from_median.argmin()]
        clusters.append(MappedCluster(component=component, points=members.tolist(), label=middle.tolist()))
    return clusters
