"""WL beside the true 2-Wasserstein distance: exact on the circle, and between two bounds in any dimension."""

import os
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import softmax

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher
from vmflearn.storage.tables import write_table
from vmflearn.studies.common.coupling import wasserstein_bounds
from vmflearn.studies.simulations.circle import grid, points_at, von_mises

os.environ["POT_BACKEND_DISABLE_PYTORCH"] = "1"  # POT would import torch just because it is there.
import ot

CONCENTRATIONS = 2.0 ** np.arange(-2, 9)
DEGREES = np.arange(0, 181, 15)
CONCENTRATION_RATIOS = (1, 4)
DIMENSIONS = (2, 3, 16, 768)
CONCENTRATIONS_PER_DIMENSION = np.logspace(-0.5, 2, 11)


def true_distance(p: VonMisesFisher, q: VonMisesFisher, cells: int = 1440) -> float:
    """W₂ with arc length as the ground distance, between the two densities on a fine grid."""
    angles = grid(cells)
    mass_p = softmax(p.logpdf(points_at(angles))[:, 0])
    mass_q = softmax(q.logpdf(points_at(angles))[:, 0])
    turns = angles / (2 * np.pi)  # POT's circle has length 1.
    return float(2 * np.pi * np.sqrt(ot.wasserstein_circle(turns, turns, mass_p, mass_q, p=2).item()))


def ratios() -> pd.DataFrame:
    rows = []
    for ratio, kappa, degrees in product(CONCENTRATION_RATIOS, CONCENTRATIONS, DEGREES):
        if ratio == 1 and degrees == 0:
            continue  # Both distances are 0.
        p = von_mises(0, kappa)
        q = von_mises(np.radians(degrees), ratio * kappa)
        rows.append((kappa, ratio * kappa, degrees, pairwise_distances(p, q).item(), true_distance(p, q)))
    table = pd.DataFrame(rows, columns=["kappa_1", "kappa_2", "degrees", "wl", "w2"])
    return table.assign(ratio=table["wl"] / table["w2"])


def bounds() -> pd.DataFrame:
    """For equal concentrations, with the means one radian apart."""
    tables = []
    for dim in DIMENSIONS:
        means = np.pad(points_at([0, 1]), [(0, 0), (0, dim - 2)])
        kappa = dim * CONCENTRATIONS_PER_DIMENSION
        p = VonMisesFisher(np.tile(means[0], (len(kappa), 1)), kappa)
        q = VonMisesFisher(np.tile(means[1], (len(kappa), 1)), kappa)
        tables.append(wasserstein_bounds(p, q))
    return pd.concat(tables)


def compare_with_wasserstein(wasserstein: Path, wasserstein_bounds: Path) -> None:
    write_table(wasserstein, ratios())
    write_table(wasserstein_bounds, bounds())
