"""What the figures that vary the weight of the κ term share."""

from collections.abc import Collection

from matplotlib.axes import Axes

NAMED_WEIGHTS: dict[float, str] = {0: "0\n(cosine)", 1: "1\n(WL)"}


def weight_axis(ax: Axes, weights: Collection[float]) -> None:
    """The weights stand at 0, 1, 2 and so on, whatever their values."""
    ax.set_xticks(range(len(weights)), [NAMED_WEIGHTS.get(weight, f"{weight:g}") for weight in weights])
