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
    first, second = (_polar_angles(dim, kappa)[:, None] for kappa in (kappa_1, kappa_2))
    half = (dim - 2) / 2
    bearing = 2 * special.betaincinv(half, half, LEVELS) - 1 if dim > 2 else np.sign(SCORES)
    radii = np.sin(first) * np.sin(second)
    in_plane = np.cos(first) * np.cos(second) + radii * bearing**2
    cosines = np.cos(angle) * in_plane + np.sin(angle) * np.sin(first - second) * bearing + radii * (1 - bearing**2)
    return float(np.sqrt(WEIGHTS @ np.arccos(np.clip(cosines, -1, 1)) ** 2 @ WEIGHTS) / WEIGHTS.sum())


def _polar_angles(dim: int, kappa: float) -> Floats:
    """Quantiles of the angle from the mean, whose density is exp(κ cos φ) sin^(d − 2) φ."""
    edges = np.linspace(0, min(np.pi, 2 * (np.sqrt(dim) + 12) / np.sqrt(max(kappa, 1))), 8001)
    middles = (edges[1:] + edges[:-1]) / 2
    masses = special.softmax(-2 * kappa * np.sin(middles / 2) ** 2 + (dim - 2) * np.log(np.sin(middles)))
    return np.interp(LEVELS, np.append(0, masses.cumsum()), edges)
