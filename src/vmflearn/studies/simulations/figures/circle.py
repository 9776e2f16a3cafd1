"""What the figures of the circle share."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from vmflearn.studies.common.style import MARKERS

TYPE_COLOURS = {
    "north-high": "#440154",
    "north-low": "#31688E",
    "south-high": "#35B779",
    "south-low": "#E3C800",
}


def angle_axis(ax: Axes) -> None:
    ax.set_xticks(np.arange(5) * np.pi / 2, ["0", "π/2", "π", "3π/2", "2π"])
    ax.set(xlim=(0, 2 * np.pi), xlabel="angle θ")


def polar_axis(ax: Axes) -> None:
    ax.set_xticks(np.arange(4) * np.pi / 2, ["0", "π/2", "π", "3π/2"])
    ax.tick_params(axis="x", pad=-2)
    ax.tick_params(axis="y", labelsize=6)
    ax.grid(alpha=0.3)


def scatter_types(ax: Axes, points: pd.DataFrame) -> None:
    for (name, colour), marker in zip(TYPE_COLOURS.items(), MARKERS, strict=False):
        part = points[points["type"] == name]
        ax.scatter(part["x"], part["y"], s=7, color=colour, marker=marker, alpha=0.7, linewidths=0, label=name)
    ax.set_aspect("equal", adjustable="datalim")
