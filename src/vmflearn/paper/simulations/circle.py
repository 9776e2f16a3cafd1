"""Paths and distances on the circle: Figure 1, and WL beside the true 2-Wasserstein distance."""

import os
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import softmax

from vmflearn._barycenter import interpolate_wl
from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import interpolate_l2
from vmflearn._numerics.validation import Floats
from vmflearn.paper.coupling import wasserstein_bounds


def points_at(angles: ArrayLike) -> Floats:
    return np.column_stack([np.cos(angles), np.sin(angles)])


def angles_of(points: Floats) -> Floats:
    return np.arctan2(points[:, 1], points[:, 0]) % (2 * np.pi)


def von_mises(angles: ArrayLike, concentrations: ArrayLike) -> VonMisesFisher:
    return VonMisesFisher(points_at(angles), concentrations)


def grid(size: int) -> Floats:
    return np.linspace(0, 2 * np.pi, size, endpoint=False)


# The paper gives no values; these are the ones in the authors' notebook.
START = von_mises(np.pi / 2, 2)
END = von_mises(5 * np.pi / 4, 1.5)
TIMES = np.linspace(0, 1, 40)


def densities() -> pd.DataFrame:
    angles = grid(96)
    paths = {name: values.ravel().round(5) for name, values in _along_paths(angles).items()}
    return pd.DataFrame({"t": TIMES.repeat(len(angles)), "angle": np.tile(angles, len(TIMES)), **paths}).round(5)


def modes() -> pd.DataFrame:
    """At each step, how many modes there are and where the highest one is."""
    angles = grid(3600)
    tables = []
    for path, values in _along_paths(angles).items():
        peaks = (values > np.roll(values, 1, axis=1)) & (values >= np.roll(values, -1, axis=1))
        columns = {"modes": peaks.sum(axis=1), "peak_angle": angles[values.argmax(axis=1)]}
        tables.append(pd.DataFrame({"path": path, "t": TIMES, **columns, "peak_density": values.max(axis=1)}))
    return pd.concat(tables)


def _along_paths(angles: Floats) -> dict[str, Floats]:
    points = points_at(angles)
    return {
        "l2": np.exp([mixture.logpdf(points) for mixture in interpolate_l2(START, END, TIMES)]),
        "wl": np.exp(interpolate_wl(START, END, TIMES).logpdf(points).T),
    }


CONCENTRATIONS = 2.0 ** np.arange(-2, 9)
DEGREES = np.arange(0, 181, 15)
CONCENTRATION_RATIOS = (1, 4)
DIMENSIONS = (2, 3, 16, 768)
CONCENTRATIONS_PER_DIMENSION = np.logspace(-0.5, 2, 11)


def true_distance(p: VonMisesFisher, q: VonMisesFisher, cells: int = 1440) -> float:
    """W₂ with arc length as the ground distance, between the two densities on a fine grid."""
    os.environ["POT_BACKEND_DISABLE_PYTORCH"] = "1"  # POT would import torch just because it is there.
    import ot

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
