"""Figure 1: the paths between two distributions under WL and under L2."""

from pathlib import Path

import numpy as np
import pandas as pd

from vmflearn._barycenter import interpolate_wl
from vmflearn._mixture import interpolate_l2
from vmflearn._numerics.validation import Floats
from vmflearn.storage.tables import write_table
from vmflearn.studies.simulations.circle import grid, points_at, von_mises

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


def interpolate(interpolation_paths: Path, interpolation_modes: Path) -> None:
    write_table(interpolation_paths, densities())
    write_table(interpolation_modes, modes())
