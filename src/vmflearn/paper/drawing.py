"""What the figures of all studies share: their look, and how they get from tables to files."""

import inspect
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from vmflearn.data.labels import class_counts
from vmflearn.report import style
from vmflearn.report.formatting import shortened
from vmflearn.storage.tables import read_result

WIDTH = 7.2  # inches: two columns of a journal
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
# The colour and the marker of each method in the tables. One that is not listed here gets OTHER_METHOD's.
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

TITLES = {"mds": "MDS", "pca": "PCA", "tsne": "t-SNE", "umap": "UMAP"}
MOST_LEGEND_ENTRIES = 30
MOST_LEGEND_COLUMNS = 10
TURNS = 8  # Drawing the classes in turns keeps the last one from covering the rest.
# Widths in the legend, in characters.
LONGEST_NAME = 32
LEGEND_WIDTH = 105
MARKER_WIDTH = 6

MISSING_GLYPH = "missing from font"  # in Matplotlib's warning, which comes once for each character


@dataclass(frozen=True)
class PaperFigure:
    """Its files have the name of `draw`, whose parameters have those of its tables."""

    draw: Callable[..., Figure]
    title: str
    caption: str  # Braces are filled from the run's settings.
    summary: tuple[str, ...] = ()  # further tables that the report shows beneath it

    @property
    def name(self) -> str:
        """One that starts with "extra" is not in the paper."""
        return self.draw.__name__

    @property
    def label(self) -> str:
        """Such as "Figure 6"."""
        return self.title.partition(".")[0]

    @property
    def tables(self) -> list[str]:
        return list(inspect.signature(self.draw).parameters)

    @property
    def shown(self) -> list[str]:
        return [*self.summary, *self.tables]


def save_figures(figures: list[PaperFigure], tables: list[Path], files: list[Path], source: str) -> None:
    """Draw those of the figures whose `files` are asked for. `source` names their data and their model."""
    tables_by_name = {path.stem: read_result(path) for path in tables}
    pngs = {path.stem: path for path in files if path.suffix == ".png"}
    with mpl.rc_context(style.RC), warnings.catch_warnings(record=True) as caught:
        for figure in figures:
            if figure.name in pngs:
                arguments = {name: tables_by_name[name] for name in figure.tables if name in tables_by_name}
                style.save(figure.draw(**arguments), source, pngs[figure.name])

    for warning in caught:
        if MISSING_GLYPH not in str(warning.message):
            warnings.warn(warning.message, stacklevel=1)
    if any(MISSING_GLYPH in str(warning.message) for warning in caught):
        warnings.warn("The font of the paper's figures lacks some letters, which show as boxes.", stacklevel=1)


def canvas(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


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


def projections(table: pd.DataFrame) -> Figure:
    """Figure 5 or 7: a scatter plot for each projection, coloured by label."""
    titles = {key: title for key, title in TITLES.items() if f"{key}_1" in table}
    classes = list(class_counts(table["label"]))
    colours = FEW_COLOURS if len(classes) <= len(FEW_COLOURS) else mpl.color_sequences["petroff10"]
    looks = dict(zip(classes, zip(cycle(colours), cycle(MARKERS)), strict=False))
    turns = TURNS if len(classes) <= MOST_LEGEND_ENTRIES else 1
    marker_area = float(np.clip(6000 / len(table), 1.2, 14))

    listed = [label for label in classes if label][:MOST_LEGEND_ENTRIES]
    names = [style.literal(shortened(label, LONGEST_NAME)) for label in listed]
    legend_columns = _legend_columns(names)
    legend_rows = math.ceil(len(listed) / legend_columns)

    figure = canvas(2.7 + 0.16 * legend_rows)
    for ax, (key, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        handles = {}
        for turn in range(turns):
            for label, part in table[turn::turns].groupby("label"):
                colour, marker = looks[label]
                look = {"s": marker_area, "color": colour, "marker": marker, "linewidths": 0}
                handles[label] = ax.scatter(part[f"{key}_1"], part[f"{key}_2"], rasterized=True, **look)
        ax.set(title=title, xlabel=f"{title} 1", ylabel=f"{title} 2")

    if listed:
        note = f"the first {len(listed)} of {len(classes)} classes" if len(classes) > len(listed) else None
        scale = 5 / np.sqrt(marker_area)
        shown = [handles[label] for label in listed]
        figure.legend(shown, names, loc="outside upper center", ncols=legend_columns, markerscale=scale, title=note)
    return figure


def _legend_columns(names: list[str]) -> int:
    entry_width = max(map(len, names), default=0) + MARKER_WIDTH
    return max(1, min(MOST_LEGEND_COLUMNS, LEGEND_WIDTH // entry_width))
