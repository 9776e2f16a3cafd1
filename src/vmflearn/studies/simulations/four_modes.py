"""Figure 4: reducing a mixture that was fitted to four modes on the circle."""

import warnings
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.sphere import angles
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._reduction import METHODS, reduction_path
from vmflearn.storage.tables import write_table
from vmflearn.studies.simulations.circle import angles_of, grid, points_at, von_mises
from vmflearn.studies.simulations.movmf_way import fit_like_movmf
from vmflearn.tasks.common.sampling import stream

TRUTH = Mixture(von_mises(grid(4), 10))
WAYS_TO_FIT: dict[str, Callable[[Floats, int, int, np.random.Generator], Mixture]] = {
    "as in Figure 4": fit_like_movmf,
    "as movMF, but one start": lambda points, size, _, rng: fit_like_movmf(points, size, 1, rng),
    "from k-means++, to convergence": lambda points, *how: (
        VonMisesFisherMixture(*how, split_merge=False).fit(points).mixture_
    ),
}


def density() -> pd.DataFrame:
    return pd.DataFrame({"angle": grid(360), "density": np.exp(TRUTH.logpdf(points_at(grid(360))))})


def sample(seed: int, draw: int, sample_size: int) -> pd.DataFrame:
    points, components = _draw(seed, draw, sample_size)
    return pd.DataFrame({"angle": angles_of(points), "component": components + 1})


def bic_curves(seed: int, draw: int, sample_size: int, max_components: int, restarts: int) -> pd.DataFrame:
    points, sizes = _draw(seed, draw, sample_size)[0], range(2, max_components + 1)
    direct = {size: fit_like_movmf(points, size, restarts, stream(seed, "four modes", draw, size)) for size in sizes}
    medoid_starts = stream(seed, "four modes", draw, "medoids")
    paths = {name: reduction_path(direct[max_components], name, sizes, random_state=medoid_starts) for name in METHODS}
    rows = [
        (draw, method, size, path[size].bic(points), _farthest_mode(path[size]))
        for method, path in ({"direct": direct} | paths).items()
        for size in sizes
    ]
    return pd.DataFrame(rows, columns=["draw", "method", "n_components", "bic", "farthest_mode"])


def other_interpretations(seed: int, seeds: int, sample_size: int, max_components: int, restarts: int) -> pd.DataFrame:
    """How often a reduction's BIC finds the true size, under choices that the paper leaves open or could change."""
    rows = []
    for draw in range(seeds):
        points = _draw(seed, draw, sample_size)[0]
        for start, fit in WAYS_TO_FIT.items():
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                largest = fit(points, max_components, restarts, stream(seed, "four modes", draw, max_components))
            likelihood = largest.logpdf(points).mean()
            for merge, method in product(("barycenter", "moments"), METHODS):
                sizes, medoid_starts = range(2, max_components + 1), stream(seed, "four modes", draw, "medoids")
                path = reduction_path(largest, method, sizes, merge=merge, random_state=medoid_starts)
                best = sizes[np.argmin([path[size].bic(points) for size in sizes])]
                rows.append((start, merge, method, best == len(TRUTH), likelihood))
    table = pd.DataFrame(rows, columns=["largest_fit", "merge", "method", "share_finding_4", "mean_log_likelihood"])
    return table.groupby(["largest_fit", "merge", "method"], sort=False).mean().reset_index()


def _farthest_mode(mixture: Mixture) -> float:
    """The largest angle, in degrees, from a true mode to the nearest fitted mean."""
    return float(np.degrees(angles(TRUTH.components.means, mixture.components.means).min(axis=1).max()))


def _draw(seed: int, draw: int, size: int) -> tuple[Floats, Indices]:
    return TRUTH.sample_with_labels(size, stream(seed, "four modes", draw))


def simulate_reduction(
    reduction_density: Path, reduction_sample: Path, reduction_bic: Path, seed: int, modes: dict[str, int]
) -> None:
    write_table(reduction_density, density())
    write_table(reduction_sample, sample(seed, 0, modes["sample_size"]))
    write_table(reduction_bic, bic_curves(seed, 0, **modes).drop(columns=["draw", "farthest_mode"]))


def vary_reduction(reduction_readings: Path, seed: int, seeds: int, modes: dict[str, int]) -> None:
    write_table(reduction_readings, other_interpretations(seed, seeds, **modes))
