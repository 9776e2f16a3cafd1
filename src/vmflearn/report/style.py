"""The look that all figures share."""

import textwrap
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vmflearn.storage.files import atomic

WIDTH = 7.2  # inches: two columns of a journal
RC: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "pdf.fonttype": 42,
}

# Okabe and Ito's colours, and Petroff's where ten are needed: both stay apart under colour blindness.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#222222",
)
FEW_COLOURS = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK]
MARKERS = "os^vDPX"
TYPE_COLOURS = {
    "north-high": "#440154",
    "north-low": "#31688E",
    "south-high": "#35B779",
    "south-low": "#E3C800",
}
METHODS = {
    "wl": ("KNN, WL", BLUE, "o"),
    "cosine": ("KNN, cosine", ORANGE, "s"),
    "l2": ("KNN, exact $L_2$", GREEN, "^"),
    "l2_mc": ("KNN, Monte Carlo $L_2$", RED, "v"),
    "bow": ("XGBoost, bag of words", BLACK, "D"),
    "tfidf": ("XGBoost, TF-IDF", PURPLE, "P"),
    "word2vec": ("XGBoost, Word2Vec", SKY, "X"),
    "direct": ("direct fit", BLACK, "o"),
    "greedy": ("greedy", BLUE, "s"),
    "single": ("single linkage", ORANGE, "^"),
    "kmedoids": ("k-medoids", GREEN, "v"),
    "kmeans": ("k-means", PURPLE, "D"),
    "spherical_kmeans": ("spherical k-means", RED, "P"),
    "greedy_weighted": ("weight-aware", ORANGE, "^"),
    "greedy_moments": ("moment-matched", GREEN, "v"),
    "greedy_weighted_moments": ("weight-aware and moment-matched", RED, "D"),
}


def canvas(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def literal(text: str) -> str:
    """Users' text, kept from being read as a formula."""
    return text.replace("$", r"\$")


def method_style(method: str) -> dict[str, Any]:
    return dict(zip(("label", "color", "marker"), METHODS[method], strict=True))


def line_with_band(ax: Axes, x: Any, y: Any, low: Any, high: Any, **style: Any) -> None:
    ax.plot(x, y, **style)
    ax.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)


def count_axis(ax: Axes, label: str) -> None:
    ax.set_xlabel(label)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1))


def angle_axis(ax: Axes) -> None:
    ax.set_xticks(np.arange(5) * np.pi / 2, ["0", "π/2", "π", "3π/2", "2π"])
    ax.set(xlim=(0, 2 * np.pi), xlabel="angle θ")


def polar_axis(ax: Axes) -> None:
    ax.set_xticks(np.arange(4) * np.pi / 2, ["0", "π/2", "π", "3π/2"])
    ax.tick_params(axis="x", pad=-2)
    ax.tick_params(axis="y", labelsize=6)
    ax.grid(alpha=0.3)


def say_unavailable(ax: Axes, reason: str) -> None:
    ax.text(0.5, 0.5, reason, ha="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])


def legend_above(figure: Figure, ax: Axes, columns: int, **options: Any) -> None:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=columns, **options)


def scatter_types(ax: Axes, points: pd.DataFrame) -> None:
    for (name, colour), marker in zip(TYPE_COLOURS.items(), MARKERS, strict=False):
        part = points[points["type"] == name]
        ax.scatter(part["x"], part["y"], s=7, color=colour, marker=marker, alpha=0.7, linewidths=0, label=name)
    ax.set_aspect("equal", adjustable="datalim")


def save(figure: Figure, source: str, png: Path, pdf: Path) -> None:
    """Write both formats, with a last line that names the data and the model."""
    figure.supxlabel(literal(textwrap.fill(source, 135)), fontsize=6.5, color="#555555", x=0.005, ha="left")
    with atomic(png) as partial:
        figure.savefig(partial, format="png", dpi=200)
    with atomic(pdf) as partial:
        figure.savefig(partial, format="pdf", dpi=400, metadata={"CreationDate": None})
