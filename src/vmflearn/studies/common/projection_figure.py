"""Figures 5 and 7."""

from itertools import cycle

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vmflearn.readers.labels import class_counts
from vmflearn.studies.common.style import FEW_COLOURS, MARKERS, canvas, literal

TITLES = {"mds": "MDS", "pca": "PCA", "tsne": "t-SNE", "umap": "UMAP"}
MOST_LEGEND_ENTRIES = 30


def draw(**projection: pd.DataFrame) -> Figure:
    """One scatter plot per projection in the one table given, coloured by label."""
    (table,) = projection.values()
    titles = {key: title for key, title in TITLES.items() if f"{key}_1" in table}
    classes = list(class_counts(table["label"]))
    colours = FEW_COLOURS if len(classes) <= len(FEW_COLOURS) else mpl.color_sequences["petroff10"]
    looks = dict(zip(classes, zip(cycle(colours), cycle(MARKERS)), strict=False))
    listed = [label for label in classes if label][:MOST_LEGEND_ENTRIES]
    names = [literal(label if len(label) <= 32 else label[:31] + "…") for label in listed]
    columns = max(1, min(10, 105 // (max(map(len, names), default=0) + 6)))
    figure = canvas(2.7 + 0.16 * -(-len(listed) // columns))
    turns = 8 if len(classes) <= MOST_LEGEND_ENTRIES else 1
    size = float(np.clip(6000 / len(table), 1.2, 14))
    for ax, (key, title) in zip(figure.subplots(1, 3), titles.items(), strict=True):
        handles = {}
        # Drawing the classes in turns keeps the last one from covering the rest.
        for turn in range(turns):
            for label, part in table[turn::turns].groupby("label"):
                colour, marker = looks[label]
                xy = part[f"{key}_1"], part[f"{key}_2"]
                handles[label] = ax.scatter(*xy, s=size, color=colour, marker=marker, linewidths=0, rasterized=True)
        ax.set(title=title, xlabel=f"{title} 1", ylabel=f"{title} 2")
    if listed:
        rest = f"the first {len(listed)} of {len(classes)} classes" if len(classes) > len(listed) else None
        scale = 5 / np.sqrt(size)
        shown = [handles[label] for label in listed]
        figure.legend(shown, names, loc="outside upper center", ncols=columns, markerscale=scale, title=rest)
    return figure
