import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.studies.text.figures.weights import weight_axis

SPLITS = {"rows": ("split by row", style.BLUE, "o"), "texts": ("copies on one side", style.ORANGE, "s")}


def draw(
    concentration_weights: pd.DataFrame,
    concentration_share: pd.DataFrame,
    concentration_by_length: pd.DataFrame,
) -> Figure:
    figure = style.canvas(5.0)
    (share, length), (weight, copies) = figure.subplots(2, 2)
    _shares(share, concentration_share)
    _by_length(length, concentration_by_length)
    _by_weight(weight, concentration_weights)
    _by_k(copies, concentration_weights)
    return figure


def _shares(ax: Axes, table: pd.DataFrame) -> None:
    for column, label, linestyle in (("all_pairs", "all pairs", "-"), ("neighbors", "nearest neighbours", "--")):
        ax.plot(table["percentile"], 100 * table[column], linestyle, color=style.BLACK, label=label)
    ax.set(title="The κ term's share of WL²", xlabel="percentile of pairs", ylabel="share (%)")
    ax.legend()


def _by_length(ax: Axes, table: pd.DataFrame) -> None:
    if table.empty:
        style.say_unavailable(ax, "No document has two\ndifferent sentences.")
        return
    look = {"color": style.GREEN, "marker": "o"}
    style.line_with_band(ax, table["sentences"], table["median"], table["lower"], table["upper"], **look)
    title = f"κ by length (correlation of logs {table['log_correlation'].mean():.2f})"
    ax.set(title=title, ylabel="κ: median and quartiles")
    style.count_axis(ax, "sentences in the document")


def _by_weight(ax: Axes, scores: pd.DataFrame) -> None:
    weights = sorted(set(scores["weight"]))
    _by_split(ax, scores.assign(position=scores["weight"].map(weights.index)), "position")
    weight_axis(ax, weights)
    ax.set(title="KNN as the κ term's weight varies", xlabel="weight", ylabel="F1, mean over k (± sd)")


def _by_k(ax: Axes, scores: pd.DataFrame) -> None:
    _by_split(ax, scores[scores["weight"] == 1], "k")
    ax.set(title="WL with repeated texts kept together", ylabel="F1 (± sd)")
    style.count_axis(ax, "neighbours k")


def _by_split(ax: Axes, scores: pd.DataFrame, x: str) -> None:
    for split, (label, colour, marker) in SPLITS.items():
        repeats = scores[scores["split_by"] == split].pivot_table("f1", x, "repeat")
        mean = repeats.mean(axis=1)
        sd = repeats.std(axis=1)
        style.line_with_band(ax, mean.index, mean, mean - sd, mean + sd, label=label, color=colour, marker=marker)
    ax.legend()
