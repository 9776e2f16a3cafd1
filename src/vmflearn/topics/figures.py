"""The map and the sizes of the clusters, as figures for a slide."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from numpy.typing import ArrayLike

from vmflearn.report import style
from vmflearn.report.formatting import colour, shortened
from vmflearn.topics.charts import place_names
from vmflearn.topics.report import Findings

SLIDE = (10, 5.625)  # inches, at 16 to 9
SLIDE_FONT_SIZE = 11
MOST_BARS = 20  # More could not be read from the back of a room.
LONGEST_BAR_NAME = 40

FEW_CLUSTERS = 20  # Up to so many, the map's names have the full size.
INK = 20_000  # The dots share this area, in square points, within the next limits.
DOT_AREAS = (3, 40)
NAME_MARGIN = 1.3  # in points, around a name
REGULAR_WEIGHT = 400


def draw_map(ax: Axes, points: ArrayLike, components: ArrayLike, names: Sequence[str]) -> None:
    """Draw `points`, of shape (n, 2), in the colours of their `components`, and as many `names` as find room.

    A name that no installed font can write is replaced by the cluster's number.
    """
    xy = np.asarray(points, dtype=float)
    clusters = np.asarray(components, dtype=np.intp)
    colours = [colour(cluster) for cluster in clusters.tolist()]
    area = np.clip(INK / len(xy), *DOT_AREAS)
    ax.scatter(xy[:, 0], xy[:, 1], s=area, c=colours, alpha=0.7, linewidths=0)
    ax.set_axis_off()
    ax.autoscale_view()

    written, families = _writable([" ".join(name.split()) for name in names])
    size = "medium" if len(names) <= FEW_CLUSTERS else "x-small"
    plate = {"boxstyle": "round,pad=0.1", "facecolor": "white", "alpha": 0.75, "linewidth": 0}
    labels = [
        ax.text(0, 0, name, size=size, family=families, ha="center", va="center", bbox=plate, parse_math=False)
        for name in written
    ]

    margin = NAME_MARGIN * ax.figure.dpi / 72
    boxes = np.array([label.get_window_extent().size for label in labels]) + 2 * margin
    centres = place_names(ax.transData.transform(xy), clusters, boxes, ax.bbox.get_points())
    for cluster, label in enumerate(labels):
        if cluster in centres:
            x, y = ax.transData.inverted().transform(centres[cluster])
            label.set_position((x, y))
            label.set_in_layout(False)
        else:
            label.remove()


def draw_sizes(ax: Axes, sizes: Sequence[int], names: Sequence[str]) -> None:
    """A bar for each of the largest clusters."""
    largest = sorted(range(len(sizes)), key=lambda cluster: -sizes[cluster])[:MOST_BARS]
    written, families = _writable([shortened(name, LONGEST_BAR_NAME) for name in names])
    lengths = [sizes[cluster] for cluster in largest]
    rows = range(len(largest))

    bars = ax.barh(rows, lengths, color=[colour(cluster) for cluster in largest])
    ax.bar_label(bars, [f"{length:,} ({length / sum(sizes):.1%})" for length in lengths], padding=4)
    ax.set_yticks(rows, [written[cluster] for cluster in largest], family=families, parse_math=False)
    ax.invert_yaxis()
    ax.margins(x=0.15, y=0.01)
    ax.set_xticks([])
    ax.tick_params(left=False)
    ax.spines["bottom"].set_visible(False)


def _writable(names: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names, or a number in place of one that would show as empty boxes, and the font families that they need."""
    families, missing = _fonts_for("".join(names))
    written = [name if missing.isdisjoint(name) else f"cluster {cluster}" for cluster, name in enumerate(names)]
    return written, families


def _fonts_for(text: str) -> tuple[list[str], set[str]]:
    """The usual font and the installed ones that fill its gaps, and the characters that none of them has."""
    families = list(mpl.rcParams["font.family"])
    missing = _lacking(font_manager.findfont(font_manager.FontProperties()), set(text))
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.name):
        if not missing:
            break
        is_regular = font.style == "normal" and font.weight == REGULAR_WEIGHT
        # Matplotlib's Last Resort has a box for every character. Its list may also name fonts that are gone.
        if not is_regular or font.name.startswith("Last Resort") or not Path(font.fname).exists():
            continue
        still_missing = _lacking(font.fname, missing)
        if still_missing != missing:
            families.append(font.name)
            missing = still_missing
    return families, missing


def _lacking(font_file: str, characters: set[str]) -> set[str]:
    font = FT2Font(font_file)
    return {character for character in characters if not font.get_char_index(ord(character))}


def draw_cluster_figures(found: Findings, source: str, folder: Path) -> None:
    """`source` names the data and the model."""
    names = [cluster["name"] for cluster in found["clusters"]]
    sizes = [cluster["size"] for cluster in found["clusters"]]
    mapped = found["map"]

    families, missing = _fonts_for(source + "".join(names))
    source = source.translate(dict.fromkeys(map(ord, missing), "?"))
    if not missing.isdisjoint("".join(names)):
        message = "No installed font has all the letters of the names, so figures/ shows some clusters by number."
        warnings.warn(message, stacklevel=1)

    settings = {"font.size": SLIDE_FONT_SIZE, "font.family": families, "axes.titlesize": "large"}
    with mpl.rc_context(style.RC | settings):
        figure, ax = _slide()
        draw_map(ax, mapped["points"], mapped["components"], names)
        title = f"{len(mapped['points']):,} {found['kind']} in {len(names)} clusters"
        if len(mapped["points"]) < sum(sizes):
            title = f"A sample of {title}"
        if len(ax.texts) < len(names):
            title += f", of which {len(ax.texts)} are named here"
        ax.set_title(title)
        style.save(figure, source, folder / "cluster_map.png")

        figure, ax = _slide()
        draw_sizes(ax, sizes, names)
        which = f"The {MOST_BARS} largest of" if len(names) > MOST_BARS else "The"
        ax.set_title(f"{which} {len(names)} clusters of {sum(sizes):,} {found['kind']}")
        style.save(figure, source, folder / "cluster_sizes.png")


def _slide() -> tuple[Figure, Axes]:
    figure = Figure(figsize=SLIDE, layout="constrained")
    # The layout only enlarges this first frame, so names that are apart in it stay apart.
    grid = figure.add_gridspec(left=0.02, right=0.98, bottom=0.09, top=0.91)
    return figure, figure.add_subplot(grid[0])
