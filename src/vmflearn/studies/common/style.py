"""The look that all figures share."""

import textwrap
from pathlib import Path
from typing import Any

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
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
BLACK = "#222222"
FEW_COLOURS = [BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK]
MARKERS = "os^vDPX"

# The colour and the marker of each method in the tasks' tables. One that is not listed here gets OTHER_METHOD's.
METHOD_LOOKS = {
    "wl": (BLUE, "o"),
    "cosine": (ORANGE, "s"),
    "l2": (GREEN, "^"),
    "l2_mc": (RED, "v"),
    "bow": (BLACK, "D"),
    "tfidf": (PURPLE, "P"),
    "word2vec": (SKY, "X"),
    "direct": (BLACK, "o"),
    "greedy": (BLUE, "s"),
    "single": (ORANGE, "^"),
    "kmedoids": (GREEN, "v"),
    "kmeans": (PURPLE, "D"),
    "spherical_kmeans": (RED, "P"),
    "greedy_weighted": (ORANGE, "^"),
    "greedy_moments": (GREEN, "v"),
    "greedy_weighted_moments": (RED, "D"),
}
OTHER_METHOD = ("#882255", "*")


def canvas(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def literal(text: str) -> str:
    """Users' text, kept from being read as a formula."""
    return text.replace("$", r"\$")


def labelled(label: str, colour: str, marker: str) -> dict[str, Any]:
    return {"label": label, "color": colour, "marker": marker}


def method_look(name: str, label: str) -> dict[str, Any]:
    return labelled(label, *METHOD_LOOKS.get(name, OTHER_METHOD))


def line_with_band(ax: Axes, x: Any, y: Any, low: Any, high: Any, **style: Any) -> None:
    ax.plot(x, y, **style)
    ax.fill_between(x, low, high, color=style["color"], alpha=0.15, linewidth=0)


def count_axis(ax: Axes, label: str) -> None:
    ax.set_xlabel(label)
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 4, 5, 10], min_n_ticks=1))


def say_unavailable(ax: Axes, reason: str) -> None:
    ax.text(0.5, 0.5, reason, ha="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])


def legend_above(figure: Figure, ax: Axes, columns: int, **options: Any) -> None:
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=columns, **options)


def save(figure: Figure, source: str, png: Path, pdf: Path) -> None:
    """Write both formats, with a last line that names the data and the model."""
    figure.supxlabel(literal(textwrap.fill(source, 135)), fontsize=6.5, color="#555555", x=0.005, ha="left")
    with atomic(png) as partial:
        figure.savefig(partial, format="png", dpi=200)
    with atomic(pdf) as partial:
        figure.savefig(partial, format="pdf", dpi=400, metadata={"CreationDate": None})
