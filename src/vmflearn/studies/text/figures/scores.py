from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.tasks.classification.methods import LABELS, ON_WORDS

METRICS = {"precision": "precision", "recall": "recall", "f1": "F1", "specificity": "specificity"}


def draw(text_summary: pd.DataFrame, text_differences: pd.DataFrame) -> Figure:
    figure = style.canvas(7.4)
    *panels, cosine, baselines = figure.subplots(3, 2).flat
    for ax, (metric, name) in zip(panels, METRICS.items(), strict=True):
        _scores(ax, text_summary, metric)
        ax.set_ylabel(f"weighted {name}")
    style.legend_above(figure, panels[-1], 4, title="Mean ± one standard deviation over repeats")

    _gains(cosine, text_differences, ["cosine"], "cosine")
    _gains(baselines, text_differences, list(ON_WORDS), "each baseline")
    return figure


def _scores(ax: Axes, summary: pd.DataFrame, metric: str) -> None:
    for method, part in summary.groupby("method", sort=False):
        look = _look(method)
        k = part["k"]
        if k.isna().all():  # A baseline has no k, and is drawn across the panel.
            part = part.iloc[[0, 0]]
            k = [1, summary["k"].max()]
            look["linestyle"] = "--"
        if method == "wl":  # It often coincides with cosine, which is drawn over it.
            look |= {"linewidth": 2.2, "markersize": 5.5}
        mean = part[metric]
        sd = part[f"{metric}_sd"]
        style.line_with_band(ax, k, mean, mean - sd, mean + sd, **look)
    style.count_axis(ax, "neighbours k")


def _gains(ax: Axes, differences: pd.DataFrame, rivals: list[str], name: str) -> None:
    ax.set_title(f"WL less {name}, on the same splits")
    table = differences[(differences["first"] == "wl") & differences["second"].isin(rivals)].dropna(subset="k")
    if table.empty:
        style.say_unavailable(ax, "Not compared in this run.")
        return

    for rival, part in table.groupby("second"):
        style.line_with_band(ax, part["k"], part["difference"], part["low"], part["high"], **_look(rival))
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.set_ylabel("gain in F1, and 95% interval")
    style.count_axis(ax, "neighbours k")


def _look(method: str) -> dict[str, Any]:
    return style.method_look(method, LABELS[method].replace("L2", "$L_2$"))
