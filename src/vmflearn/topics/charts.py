"""Where things go in the drawings of the clusters: their colours, the map, and the curve by which K was chosen."""

import unicodedata
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.report.formatting import shortened
from vmflearn.topics.layout import Layout

WIDTH = 1000
HEIGHT = 620
SHIFTS = (0, -1, 1)  # Where a name is tried, in its own heights. Further off, it would seem to be another cluster's.

MAP_MARGIN = 20
# In the map's units, which shrink to a third of a pixel on a phone. style.css shows one of the two.
FONT_SIZES = {"wide": 14, "narrow": 32}
FEW_CLUSTERS = 20  # Up to so many, there is room for larger names.
FONT_SIZES_OF_FEW = {"wide": 19, "narrow": 36}
# In ems. The reader's font is not known, so these are those of a broad one.
LINE_HEIGHT = 1.3
FULL_WIDTH = 1.05
CAPITAL_WIDTH = 0.8
LETTER_WIDTH = 0.62
THIN_WIDTH = 0.42

CURVE_LEFT = 62
CURVE_RIGHT = 450
CURVE_TOP = 28
CURVE_BOTTOM = 220
CURVE_VIEW_BOX = "0 0 485 270"  # with room for the axes' words
ROUND_COUNTS = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000)
FEW_MARKS = 10  # Up to so many K, each is written on the axis.
SCORE_STEPS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1)
MOST_STEPS = 5

# The frame of a cluster's shares, within a view box of 200 by 100.
SHARE_X = (44, 190)
SHARE_Y = (78, 10)


class Map(TypedDict):
    points: list[list[int]]  # in whole numbers up to WIDTH and HEIGHT, with y upwards
    components: list[int]


def map_of(layout: Layout, components: Indices) -> Map:
    points = layout.points - layout.points.min(axis=0)
    extent = np.maximum(points.max(axis=0), 1e-9)
    points = np.rint(points / extent * [WIDTH, HEIGHT]).astype(int)
    return Map(points=points.tolist(), components=components[layout.rows].tolist())


def place_names(points: Floats, components: Indices, boxes: Floats, frame: Floats) -> dict[int, Floats]:
    """The centre of each name that finds room. Larger clusters choose first.

    `boxes` has the width and height of each cluster's name, and `frame` the map's lowest and highest corner.
    """
    sizes = np.bincount(components)
    largest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]

    centres: dict[int, Floats] = {}
    for component in largest_first.tolist():
        box = boxes[component]
        if box[0] > frame[1][0] - frame[0][0]:  # A name is written whole, or not at all.
            continue
        middle = _middle(points[components == component])
        taken = np.reshape(list(centres.values()), (-1, 2))
        least_gaps = (boxes[list(centres)] + box) / 2

        for shift in SHIFTS:
            centre = middle + np.array([0, shift * box[1]])
            centre = np.clip(centre, frame[0] + box / 2, frame[1] - box / 2)
            overlaps = (np.abs(taken - centre) < least_gaps).all(axis=1)
            if not overlaps.any():
                centres[component] = centre
                break
    return centres


def _middle(members: Floats) -> Floats:
    """The member nearest the median, which itself may lie between two parts of a cluster."""
    from_median = np.abs(members - np.median(members, axis=0)).sum(axis=1)
    return members[from_median.argmin()]


@dataclass(frozen=True)
class MapName:
    component: int
    text: str
    x: int
    y: int


@dataclass(frozen=True)
class Lettering:
    size: int
    names: list[MapName]


@dataclass(frozen=True)
class MapChart:
    view_box: str
    points: list[list[int]]
    dots: list[tuple[int, list[list[int]]]]  # each cluster with its points
    letterings: dict[str, Lettering]  # for each width of screen


def map_chart(mapped: Map, clusters: list[dict[str, Any]]) -> MapChart:
    points = np.array(mapped["points"])
    points[:, 1] = HEIGHT - points[:, 1]  # In SVG, y runs downwards.
    components = np.array(mapped["components"])
    names = [cluster["name"] for cluster in clusters]
    sizes = FONT_SIZES_OF_FEW if len(names) <= FEW_CLUSTERS else FONT_SIZES

    return MapChart(
        view_box=f"{-MAP_MARGIN} {-MAP_MARGIN} {WIDTH + 2 * MAP_MARGIN} {HEIGHT + 2 * MAP_MARGIN}",
        points=points.tolist(),
        dots=[(component, points[components == component].tolist()) for component in np.unique(components).tolist()],
        letterings={screen: _lettering(points, components, names, size) for screen, size in sizes.items()},
    )


def _lettering(points: Floats, components: Indices, names: list[str], size: int) -> Lettering:
    ems = [(LETTER_WIDTH + sum(map(_width, name)), LINE_HEIGHT) for name in names]  # with a space between names
    frame = np.array([[-MAP_MARGIN, -MAP_MARGIN], [WIDTH + MAP_MARGIN, HEIGHT + MAP_MARGIN]])
    centres = place_names(points, components, size * np.array(ems), frame)
    placed = [MapName(component, names[component], round(x), round(y)) for component, (x, y) in centres.items()]
    return Lettering(size, placed)


def _width(character: str) -> float:
    if character in "mwMW…" or unicodedata.east_asian_width(character) in ("W", "F"):
        return FULL_WIDTH
    if character in " ,.'-()fijlrt":
        return THIN_WIDTH
    return CAPITAL_WIDTH if character.isupper() else LETTER_WIDTH


@dataclass(frozen=True)
class Tick:
    at: float
    text: str


@dataclass(frozen=True)
class Mark:
    x: float
    y: float
    low: float
    high: float
    is_eligible: bool
    text: str


@dataclass(frozen=True)
class CurveChart:
    marks: list[Mark]
    chosen_at: float
    x_ticks: list[Tick]
    y_ticks: list[Tick]
    view_box: str = CURVE_VIEW_BOX
    left: int = CURVE_LEFT
    right: int = CURVE_RIGHT
    top: int = CURVE_TOP
    bottom: int = CURVE_BOTTOM


def curve_chart(curve: pd.DataFrame, chosen: int) -> CurveChart:
    """K has a logarithmic axis, since the K that are tried grow by a factor."""
    curve = curve.assign(score=curve["modularity"] + curve["silhouette"])
    curve["low"] = curve["score"] - curve["standard_error"]
    curve["high"] = curve["score"] + curve["standard_error"]
    counts = sorted({chosen, *curve["n_components"].tolist()})
    levels = _levels(curve["low"].min(), curve["high"].max())

    def x_of(count: int) -> float:
        return round(float(np.interp(np.log(count), np.log([counts[0], counts[-1]]), [CURVE_LEFT, CURVE_RIGHT])), 1)

    def y_of(value: float) -> float:
        return round(float(np.interp(value, [levels[0], levels[-1]], [CURVE_BOTTOM, CURVE_TOP])), 1)

    marks = [
        Mark(
            x=x_of(row.n_components),
            y=y_of(row.score),
            low=y_of(row.low),
            high=y_of(row.high),
            is_eligible=row.eligible,
            text=f"K = {row.n_components}: {row.score:.3f} ± {row.standard_error:.3f}",
        )
        for row in curve.itertuples()
    ]
    round_counts = [count for count in ROUND_COUNTS if counts[0] <= count <= counts[-1]]
    written = counts if len(counts) <= FEW_MARKS else round_counts
    x_ticks = [Tick(x_of(count), str(count)) for count in written]
    y_ticks = [Tick(y_of(level), f"{level:.2f}") for level in levels]
    return CurveChart(marks, x_of(chosen), x_ticks, y_ticks)


def _levels(low: float, high: float) -> list[float]:
    """Round scores, from at most `low` to above `high`."""
    step = next(step for step in SCORE_STEPS if high - low <= MOST_STEPS * step)
    return [step * multiple for multiple in range(int(low // step), int(high // step) + 2)]


@dataclass(frozen=True)
class ShareChart:
    component: int
    is_changed: bool
    path: str
    marks: list[tuple[float, float, str]]  # with what each says
    highest: str
    first: str
    last: str


def share_chart(component: int, shares: pd.Series, is_changed: bool) -> ShareChart:
    """A cluster's share of each group. The line has a gap at a group without items."""
    xs = np.linspace(*SHARE_X, len(shares)).round(1).tolist()
    highest = max(float(shares.max()), 0.001)
    ys = np.interp(shares, [0, highest], SHARE_Y).round(1).tolist()
    steps = []
    marks = []
    for at, (group, share) in enumerate(shares.items()):
        if not np.isnan(share):
            steps.append(f"{'L' if at and not np.isnan(shares.iloc[at - 1]) else 'M'}{xs[at]} {ys[at]}")
            marks.append((xs[at], ys[at], f"{group}: {share:.1%}"))
    first, last = (shortened(shares.index[at], 10) for at in (0, -1))
    return ShareChart(component, is_changed, "".join(steps), marks, f"{highest:.1%}", first, last)
