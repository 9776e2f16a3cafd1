"""Figure 4: reducing a mixture that was fitted to four modes on the circle."""

import numpy as np
import pandas as pd

from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._reduction import METHODS, reduction_path
from vmflearn._validation import Floats, Indices
from vmflearn.experiments.circle import angles_of, grid, points_at, von_mises
from vmflearn.experiments.sampling import stream

TRUTH = Mixture(von_mises(grid(4), 10))


def density() -> pd.DataFrame:
    angles = grid(360)
    return pd.DataFrame({"angle": angles, "density": np.exp(TRUTH.logpdf(points_at(angles)))})


def sample(seed: int, draw: int, sample_size: int) -> pd.DataFrame:
    points, components = _draw(seed, draw, sample_size)
    return pd.DataFrame({"angle": angles_of(points), "component": components + 1})


def bic_curves(seed: int, draw: int, sample_size: int, max_components: int, restarts: int) -> pd.DataFrame:
    points, sizes = _draw(seed, draw, sample_size)[0], range(2, max_components + 1)
    direct = {
        size: VonMisesFisherMixture(size, restarts, stream(seed, "four modes", draw, size)).fit(points).mixture_
        for size in sizes
    }
    medoid_starts = stream(seed, "four modes", draw, "medoids")
    paths = {name: reduction_path(direct[max_components], name, sizes, random_state=medoid_starts) for name in METHODS}
    rows = [
        (draw, method, size, path[size].bic(points))
        for method, path in ({"direct": direct} | paths).items()
        for size in sizes
    ]
    return pd.DataFrame(rows, columns=["draw", "method", "n_components", "bic"])


def _draw(seed: int, draw: int, size: int) -> tuple[Floats, Indices]:
    return TRUTH.sample_with_labels(size, stream(seed, "four modes", draw))
