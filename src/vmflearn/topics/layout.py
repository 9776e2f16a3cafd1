"""Where the items lie on a map, by t-SNE. It is openTSNE's, which is several times faster than scikit-learn's."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.decomposition import PCA

from vmflearn._numerics.validation import Floats, Indices, unit_rows
from vmflearn.sampling import content_order, integer_seed, stream

DIMENSIONS = 50  # as scikit-learn advises before t-SNE
# The user is waiting, so a map gets half the steps and half the grid of a figure. The clusters have formed by then.
STEPS = 250
INTERVALS = 25

PERPLEXITY = 30  # the usual default. It takes three times as many neighbours, so few points need less.
EXAGGERATED_STEPS = 250
USUAL_STEPS = 500  # after those
USUAL_INTERVALS = 50  # the fewest on each side of the grid
MANY = 2500  # From here up, interpolating the forces on a grid is faster than the Barnes-Hut tree.
GRID_STEP = 2  # openTSNE's own, 1, takes three times as long for nearly the same picture.


@dataclass(frozen=True)
class Layout:
    rows: Indices  # the items that are on the map
    points: Floats


def lay_out(vectors: NDArray[Any], most_items: int, seed: int = 0) -> Layout:
    drawn = stream(seed, "map").permutation(len(vectors))[:most_items]
    rows = content_order(vectors)[np.sort(drawn)]
    X = unit_rows(vectors[rows], keep_float32=True)

    random_state = integer_seed(seed, "map")
    X = PCA(min(DIMENSIONS, *X.shape), random_state=random_state).fit_transform(X)
    return Layout(rows, tsne(X, X[:, :2], random_state, steps=STEPS, intervals=INTERVALS))


def tsne(
    data: NDArray[Any],
    linear: Floats,
    seed: int,
    metric: str = "euclidean",
    steps: int = USUAL_STEPS,
    intervals: int = USUAL_INTERVALS,
) -> Floats:
    """`linear` is a picture by PCA or MDS. It is shrunk to make the start, as both libraries shrink their own."""
    start = 1e-4 * linear / linear[:, 0].std()
    options = {"perplexity": min(PERPLEXITY, (len(data) - 1) / 3), "metric": metric, "random_state": seed}

    if not find_spec("openTSNE"):  # It has no wheel for Linux on ARM.
        from sklearn.manifold import TSNE

        return TSNE(init=start, max_iter=EXAGGERATED_STEPS + steps, **options).fit_transform(data.copy())

    import openTSNE

    method = openTSNE.TSNE(
        initialization=start.astype(np.float64),
        early_exaggeration_iter=EXAGGERATED_STEPS,
        n_iter=steps,
        neighbors="exact",
        negative_gradient_method="fft" if len(data) >= MANY else "bh",
        ints_in_interval=GRID_STEP,
        min_num_intervals=intervals,
        **options,
    )
    return np.asarray(method.fit(data))
