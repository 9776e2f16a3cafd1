import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.studies.text.figures.weights import weight_axis

WL_LOOK = style.labelled("KNN, WL", style.BLUE, "o")
OTHERS = {
    "gelbrich": ("KNN, true distance (lower bound)", style.RED),
    "logistic": ("logistic regression on the direction", style.GREEN),
}


def draw(text_spread: pd.DataFrame, text_logistic: pd.DataFrame) -> Figure:
    figure = style.canvas(3.0)
    left, right = figure.subplots(1, 2)
    _spread_as_signal(left, text_spread)
    _labels_as_signal(right, text_logistic)
    style.legend_above(figure, right if text_spread.empty else left, 3)
    return figure


def _spread_as_signal(ax: Axes, scores: pd.DataFrame) -> None:
    ax.set_title("Spread is the signal: one document or two?")
    if scores.empty:
        style.say_unavailable(ax, "Too few documents have\nseveral sentences.")
        return

    wl = scores[scores["method"] == "wl"]
    cosine_f1 = wl["f1"].iloc[0]
    f1 = cosine_f1 + wl["gain"]
    style.line_with_band(ax, range(len(wl)), f1, cosine_f1 + wl["low"], cosine_f1 + wl["high"], **WL_LOOK)
    for method, (label, colour) in OTHERS.items():
        ax.axhline(scores.set_index("method")["f1"][method], color=colour, linestyle="--", label=label)
    weight_axis(ax, wl["weight"])
    ax.set(xlabel="weight of the κ term", ylabel="weighted F1")


def _labels_as_signal(ax: Axes, differences: pd.DataFrame) -> None:
    # With k = 1 alone, the table has only the row of the mean over k.
    by_k = differences.dropna(subset="k") if len(differences) > 1 else differences.assign(k=1)
    wl_f1 = by_k["f1_second"]
    ax.plot(by_k["k"], wl_f1, **WL_LOOK)

    label, colour = OTHERS["logistic"]
    look = {"label": label, "color": colour, "linestyle": "--"}
    style.line_with_band(ax, by_k["k"], wl_f1 + by_k["difference"], wl_f1 + by_k["low"], wl_f1 + by_k["high"], **look)
    ax.set(title="The labels are the signal", ylabel="weighted F1")
    style.count_axis(ax, "neighbours k")
