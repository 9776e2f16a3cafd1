import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.studies.common import style

OTHERS = {
    "gelbrich": ("KNN, true distance (lower bound)", style.RED),
    "logistic": ("logistic regression on the direction", style.GREEN),
}


def draw(text_spread: pd.DataFrame, text_logistic: pd.DataFrame) -> Figure:
    figure = style.canvas(3.0)
    control, labels = figure.subplots(1, 2)
    control.set_title("Spread is the signal: one document or two?")
    if text_spread.empty:
        style.say_unavailable(control, "Too few documents have\nseveral sentences.")
    else:
        _control(control, text_spread)

    table = text_logistic.dropna(subset="k") if len(text_logistic) > 1 else text_logistic.assign(k=1)
    label, colour = OTHERS["logistic"]
    labels.plot(table["k"], table["f1_second"], **style.labelled("KNN, WL", style.BLUE, "o"))
    band = (table["f1_second"] + table[end] for end in ("difference", "low", "high"))
    style.line_with_band(labels, table["k"], *band, label=label, color=colour, linestyle="--")
    labels.set(title="The labels are the signal", ylabel="weighted F1")
    style.count_axis(labels, "neighbours k")
    style.legend_above(figure, labels if text_spread.empty else control, 3)
    return figure


def _control(ax: Axes, scores: pd.DataFrame) -> None:
    wl = scores[scores["method"] == "wl"]
    band = (wl["f1"].iloc[0] + wl[end] for end in ("gain", "low", "high"))
    style.line_with_band(ax, range(len(wl)), *band, **style.labelled("KNN, WL", style.BLUE, "o"))
    for method, (label, colour) in OTHERS.items():
        ax.axhline(scores.set_index("method")["f1"][method], color=colour, linestyle="--", label=label)
    ax.set_xticks(range(len(wl)), [{0: "0\n(cosine)", 1: "1\n(WL)"}.get(w, f"{w:g}") for w in wl["weight"]])
    ax.set(xlabel="weight of the κ term", ylabel="weighted F1")
