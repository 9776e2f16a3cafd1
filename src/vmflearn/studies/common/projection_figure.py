"""Figures 5 and 7."""

import math
from itertools import cycle

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vmflearn.readers.labels import class_counts
from vmflearn.studies.common.style import FEW_COLOURS, MARKERS, canvas, literal

TITLES = {"mds": "MDS", "pca": "PCA", "tsne": "t-SNE", "umap": "UMAP"}
MOST_LEGEND_ENTRIES = 30
MOST_LEGEND_COLUMNS = 10
TURNS = 8  # Drawing the classes in turns keeps the last one from covering the rest.

# Widths in the legend, in characters.
LONGEST_NAME = 32
LEGEND_WIDTH = 105
MARKER_WIDTH = 6


def draw(**projection: pd.DataFrame) -> Figure:
    """One scatter plot per projection in the one table given, coloured by label."""
    (table,) = projection.values()
    titles = {key: title for key, title in TITLES.items() if f"{key}_1" in table}
    classes = list(class_counts(table["label"]))
    colours = FEW_COLOURS if len(classes) <= len(FEW_COLOURS) else mpl.color_sequences["petroff10"]
    looks = dict(zip(classes, zip(cycle(colours), cycle(MARKERS)), strict=False))
    turns = TURNS if len(classes) <= MOST_LEGEND_ENTRIES else 1
    marker_area = float(np.clip(6000 / len(table), 1.2, 14))

    listed = [label for label in classes if label][:MOST_LEGEND_ENTRIES]
    names = [literal(_shortened(label)) for label in listed]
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


def _shortened(label: str) -> str:
    return label if len(label) <= LONGEST_NAME else label[: LONGEST_NAME - 1] + "…"


def _legend_columns(names: list[str]) -> int:
    entry_width = max(map(len, names), default=0) + MARKER_WIDTH
    return max(1, min(MOST_LEGEND_COLUMNS, LEGEND_WIDTH // entry_width))
