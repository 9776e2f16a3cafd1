import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.studies.common import style

SPLITS = {"rows": ("split by row", style.BLUE, "o"), "texts": ("copies on one side", style.ORANGE, "s")}


def draw(
    concentration_weights: pd.DataFrame,
    concentration_share: pd.DataFrame,
    concentration_by_length: pd.DataFrame,
) -> Figure:
    figure = style.canvas(5.0)
    (share, length), (weight, copies) = figure.subplots(2, 2)
    for column, label, look in (("all_pairs", "all pairs", "-"), ("neighbors", "nearest neighbours", "--")):
        share.plot(
            concentration_share["percentile"],
            100 * concentration_share[column],
            look,
            color=style.BLACK,
            label=label,
        )
    share.set(title="The κ term's share of WL²", xlabel="percentile of pairs", ylabel="share (%)")
    share.legend()

    _by_length(length, concentration_by_length)

    scores, weights = concentration_weights, sorted(set(concentration_weights["weight"]))
    _by_split(weight, scores.assign(position=scores["weight"].map(weights.index)), "position")
    weight.set_xticks(range(len(weights)), [{0: "0\n(cosine)", 1: "1\n(WL)"}.get(w, f"{w:g}") for w in weights])
    weight.set(title="KNN as the κ term's weight varies", xlabel="weight", ylabel="F1, mean over k (± sd)")
    _by_split(copies, scores[scores["weight"] == 1], "k")
    copies.set(title="WL with repeated texts kept together", ylabel="F1 (± sd)")
    style.count_axis(copies, "neighbours k")
    return figure


def _by_length(ax: Axes, table: pd.DataFrame) -> None:
    if table.empty:
        style.say_unavailable(ax, "No document has two\ndifferent sentences.")
        return
    quartiles = (table[column] for column in ("median", "lower", "upper"))
    style.line_with_band(ax, table["sentences"], *quartiles, color=style.GREEN, marker="o")
    title = f"κ by length (correlation of logs {table['log_correlation'].mean():.2f})"
    ax.set(title=title, ylabel="κ: median and quartiles")
    style.count_axis(ax, "sentences in the document")


def _by_split(ax: Axes, scores: pd.DataFrame, x: str) -> None:
    for split, (label, colour, marker) in SPLITS.items():
        repeats = scores[scores["split_by"] == split].pivot_table("f1", x, "repeat")
        mean, sd = repeats.mean(axis=1), repeats.std(axis=1)
        style.line_with_band(ax, mean.index, mean, mean - sd, mean + sd, label=label, color=colour, marker=marker)
    ax.legend()
