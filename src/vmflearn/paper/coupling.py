"""An upper bound on the true 2-Wasserstein distance in any dimension: the cost of one way to move the mass.

A point is given by its angle from the mean and by its bearing, the tangent direction in which it lies. It keeps its
bearing and its quantile of that angle. Then the sphere is rotated in the plane of the two means. So the cost of a point
depends only on that quantile, and on the component of its bearing in that plane.
"""

import numpy as np
import pandas as pd
from scipy import special

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.sphere import angles
from vmflearn._numerics.validation import Floats

# Quantile functions are steep at 0 and 1, and smooth in the normal score.
SCORES, WEIGHTS = np.polynomial.hermite_e.hermegauss(32)
LEVELS = special.ndtr(SCORES)
GRID_CELLS = 8000  # over which the density of the angle from the mean is summed


def wasserstein_bounds(p: VonMisesFisher, q: VonMisesFisher) -> pd.DataFrame:
    """For each distribution of `p` and the same of `q`: WL, and a lower and an upper bound on the true distance."""
    table = pd.DataFrame(
        {
            "dim": p.dim,
            "kappa_1": p.concentrations,
            "kappa_2": q.concentrations,
            "angle": angles(p.means, q.means).diagonal(),
        }
    )
    return table.assign(
        wl=pairwise_distances(p, q).diagonal(),
        lower=pairwise_distances(p, q, "gelbrich").diagonal(),
        upper=[coupled_distance(*pair) for pair in table.itertuples(index=False)],
    )


def coupled_distance(dim: int, kappa_1: float, kappa_2: float, angle: float) -> float:
    # Rows run over the quantiles of the angle from the mean, and columns over those of the bearing.
    first = _polar_angles(dim, kappa_1)[:, None]
    second = _polar_angles(dim, kappa_2)[:, None]
    bearing = _bearings(dim)

    radii = np.sin(first) * np.sin(second)
    in_plane = np.cos(first) * np.cos(second) + radii * bearing**2
    cosines = np.cos(angle) * in_plane + np.sin(angle) * np.sin(first - second) * bearing + radii * (1 - bearing**2)
    costs = np.arccos(np.clip(cosines, -1, 1)) ** 2
    return float(np.sqrt(WEIGHTS @ costs @ WEIGHTS) / WEIGHTS.sum())


def _bearings(dim: int) -> Floats:
    """Quantiles of one component of a uniform tangent direction. On the circle, it is −1 or 1."""
    if dim == 2:
        return np.sign(SCORES)
    shape = (dim - 2) / 2
    return 2 * special.betaincinv(shape, shape, LEVELS) - 1


def _polar_angles(dim: int, kappa: float) -> Floats:
    """Quantiles of the angle from the mean, whose density is exp(κ cos φ) sin^(d − 2) φ."""
    # For a large κ, the angle is close to √(d / κ), with a standard deviation below 1 / √κ. The grid ends far beyond.
    largest = min(np.pi, 2 * (np.sqrt(dim) + 12) / np.sqrt(max(kappa, 1)))
    edges = np.linspace(0, largest, GRID_CELLS + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    masses = special.softmax(-2 * kappa * np.sin(middles / 2) ** 2 + (dim - 2) * np.log(np.sin(middles)))
    return np.interp(LEVELS, np.append(0, masses.cumsum()), edges)
