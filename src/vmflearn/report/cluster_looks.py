"""What the page and the figures share: a cluster's colour, and where its name goes on a map."""

import colorsys

import numpy as np

from vmflearn._numerics.validation import Floats, Indices

FIRST_HUE = 210  # blue
GOLDEN_ANGLE = 137.5  # Steps of this many degrees keep the hues apart, however many there are.
SATURATIONS = (0.70, 0.85, 0.55)
LIGHTNESSES = (0.42, 0.58, 0.34, 0.50)

LONGEST_MAP_NAME = 26  # in characters
SHIFTS = (0, -1, 1)  # Where a name is tried, in its own heights. Further off, it would seem to be another cluster's.


def colour(component: int) -> str:
    hue = (FIRST_HUE + GOLDEN_ANGLE * component) % 360
    lightness = LIGHTNESSES[component % len(LIGHTNESSES)]
    saturation = SATURATIONS[component % len(SATURATIONS)]
    channels = colorsys.hls_to_rgb(hue / 360, lightness, saturation)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


def place_names(points: Floats, components: Indices, boxes: Floats, frame: Floats) -> dict[int, Floats]:
    """The centre of each name that finds room. Larger clusters choose first.

    `boxes` has the width and height of each cluster's name, and `frame` the map's lowest and highest corner.
    """
    sizes = np.bincount(components)
    largest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]

    centres: dict[int, Floats] = {}
    for component in largest_first.tolist():
        box = boxes[component]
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
