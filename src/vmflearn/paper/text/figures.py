"""Figures 5 and 6, and extra figures 2, 5 and 7. Each is drawn from tables alone."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.classify.methods import LABELS, ON_WORDS
from vmflearn.classify.scores import NEGLIGIBLE
from vmflearn.paper import drawing
from vmflearn.paper.origin import Description, origin_of

METRICS = {"precision": "precision", "recall": "recall", "f1": "F1", "specificity": "specificity"}

SPLITS = {"rows": ("split by row", drawing.BLUE, "o"), "texts": ("copies on one side", drawing.ORANGE, "s")}

WL_LOOK = drawing.labelled("KNN, WL", drawing.BLUE, "o")
OTHERS = {
    "gelbrich": ("KNN, true distance (lower bound)", drawing.RED),
    "logistic": ("logistic regression on the direction", drawing.GREEN),
}

ROW_INCHES = 0.17
MARGIN_INCHES = 1.2

NAMED_WEIGHTS: dict[float, str] = {0: "0\n(cosine)", 1: "1\n(WL)"}


def figure5_text_projection(text_projection: pd.DataFrame) -> Figure:
    return drawing.projections(text_projection)


def figure6_text_scores(text_summary: pd.DataFrame, text_differences: pd.DataFrame) -> Figure:
    figure = drawing.canvas(7.4)
    *panels, cosine, baselines = figure.subplots(3, 2).flat
    for ax, (metric, name) in zip(panels, METRICS.items(), strict=True):
        _scores(ax, text_summary, metric)
        ax.set_ylabel(f"weighted {name}")
    drawing.legend_above(figure, panels[-1], 4, title="Mean ± one standard deviation over repeats")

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
        drawing.line_with_band(ax, k, mean, mean - sd, mean + sd, **look)
    drawing.count_axis(ax, "neighbours k")


def _gains(ax: Axes, differences: pd.DataFrame, rivals: list[str], name: str) -> None:
    ax.set_title(f"WL less {name}, on the same splits")
    table = differences[(differences["first"] == "wl") & differences["second"].isin(rivals)].dropna(subset="k")
    if table.empty:
        drawing.say_unavailable(ax, "Not compared in this run.")
        return

    for rival, part in table.groupby("second"):
        drawing.line_with_band(ax, part["k"], part["difference"], part["low"], part["high"], **_look(rival))
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.set_ylabel("gain in F1, and 95% interval")
    drawing.count_axis(ax, "neighbours k")


def _look(method: str) -> dict[str, Any]:
    return drawing.method_look(method, LABELS[method].replace("L2", "$L_2$"))


def extra2_concentration(
    concentration_weights: pd.DataFrame,
    concentration_share: pd.DataFrame,
    concentration_by_length: pd.DataFrame,
) -> Figure:
    figure = drawing.canvas(5.0)
    (share, length), (weight, copies) = figure.subplots(2, 2)
    _shares(share, concentration_share)
    _by_length(length, concentration_by_length)
    _by_weight(weight, concentration_weights)
    _by_k(copies, concentration_weights)
    return figure


def _shares(ax: Axes, table: pd.DataFrame) -> None:
    for column, label, linestyle in (("all_pairs", "all pairs", "-"), ("neighbors", "nearest neighbours", "--")):
        ax.plot(table["percentile"], 100 * table[column], linestyle, color=drawing.BLACK, label=label)
    ax.set(title="The κ term's share of WL²", xlabel="percentile of pairs", ylabel="share (%)")
    ax.legend()


def _by_length(ax: Axes, table: pd.DataFrame) -> None:
    if table.empty:
        drawing.say_unavailable(ax, "No document has two\ndifferent sentences.")
        return
    look = {"color": drawing.GREEN, "marker": "o"}
    drawing.line_with_band(ax, table["sentences"], table["median"], table["lower"], table["upper"], **look)
    title = f"κ by length (correlation of logs {table['log_correlation'].mean():.2f})"
    ax.set(title=title, ylabel="κ: median and quartiles")
    drawing.count_axis(ax, "sentences in the document")


def _by_weight(ax: Axes, scores: pd.DataFrame) -> None:
    weights = sorted(set(scores["weight"]))
    _by_split(ax, scores.assign(position=scores["weight"].map(weights.index)), "position")
    weight_axis(ax, weights)
    ax.set(title="KNN as the κ term's weight varies", xlabel="weight", ylabel="F1, mean over k (± sd)")


def _by_k(ax: Axes, scores: pd.DataFrame) -> None:
    _by_split(ax, scores[scores["weight"] == 1], "k")
    ax.set(title="WL with repeated texts kept together", ylabel="F1 (± sd)")
    drawing.count_axis(ax, "neighbours k")


def _by_split(ax: Axes, scores: pd.DataFrame, x: str) -> None:
    for split, (label, colour, marker) in SPLITS.items():
        repeats = scores[scores["split_by"] == split].pivot_table("f1", x, "repeat")
        mean = repeats.mean(axis=1)
        sd = repeats.std(axis=1)
        drawing.line_with_band(ax, mean.index, mean, mean - sd, mean + sd, label=label, color=colour, marker=marker)
    ax.legend()


def extra5_spread(text_spread: pd.DataFrame, text_logistic: pd.DataFrame) -> Figure:
    figure = drawing.canvas(3.0)
    left, right = figure.subplots(1, 2)
    _spread_as_signal(left, text_spread)
    _labels_as_signal(right, text_logistic)
    drawing.legend_above(figure, right if text_spread.empty else left, 3)
    return figure


def _spread_as_signal(ax: Axes, scores: pd.DataFrame) -> None:
    ax.set_title("Spread is the signal: one document or two?")
    if scores.empty:
        drawing.say_unavailable(ax, "Too few documents have\nseveral sentences.")
        return

    wl = scores[scores["method"] == "wl"]
    cosine_f1 = wl["f1"].iloc[0]
    f1 = cosine_f1 + wl["gain"]
    drawing.line_with_band(ax, range(len(wl)), f1, cosine_f1 + wl["low"], cosine_f1 + wl["high"], **WL_LOOK)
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
    drawing.line_with_band(ax, by_k["k"], wl_f1 + by_k["difference"], wl_f1 + by_k["low"], wl_f1 + by_k["high"], **look)
    ax.set(title="The labels are the signal", ylabel="weighted F1")
    drawing.count_axis(ax, "neighbours k")


def extra7_readings(text_readings: pd.DataFrame) -> Figure:
    figure = drawing.canvas(MARGIN_INCHES + ROW_INCHES * len(text_readings))
    ax = figure.subplots()
    choices = text_readings.groupby("choice", sort=False)
    for (_, part), colour in zip(choices, [drawing.BLACK, *drawing.FEW_COLOURS], strict=False):
        ax.hlines(part.index, part["low"], part["high"], color=colour)
        ax.plot(part["difference"], part.index, "o", color=colour, markersize=4)
        ax.axhline(part.index[-1] + 0.5, color="#dddddd", linewidth=0.6)

    ax.axvline(0, color="grey", linewidth=0.8, label="no gain")
    ax.axvline(NEGLIGIBLE, color="grey", linewidth=0.8, linestyle="--", label="the least gain of practical use")
    ax.set_yticks(text_readings.index, text_readings["choice"] + ": " + text_readings["option"])
    ax.set(xlabel="F1 of WL − cosine, and its 95% interval", ylim=(len(text_readings) - 0.5, -0.7))
    drawing.legend_above(figure, ax, 2)
    return figure


def weight_axis(ax: Axes, weights: Collection[float]) -> None:
    """The weights stand at 0, 1, 2 and so on, whatever their values."""
    ax.set_xticks(range(len(weights)), [NAMED_WEIGHTS.get(weight, f"{weight:g}") for weight in weights])


FIGURES = [
    drawing.PaperFigure(
        figure5_text_projection,
        "Figure 5. Documents in the plane",
        "{text[projection_size]:,} random documents, each a vMF fit to its sentence vectors, placed by their WL "
        "distances and coloured by label.",
    ),
    drawing.PaperFigure(
        figure6_text_scores,
        "Figure 6. Classifying documents",
        "{text[repeats]} splits into {text[train_size]:,} training and {text[test_size]:,} test documents. The bottom "
        "row, which the paper does not have, compares methods on the same splits. The Monte "
        "Carlo table shows whether that estimate converged. A density integrates to one, so a median_log_mass far "
        "from zero means that the uniform points missed the distributions.",
        summary=("text_splits", "text_monte_carlo"),
    ),
    drawing.PaperFigure(
        extra2_concentration,
        "Extra figure 2. What κ adds to the direction",
        "WL differs from the angle between mean directions only by its κ term. Top: how large that term is, and how κ "
        "depends on a document's length (capped fits left out). Bottom: KNN when the term is scaled, and when all "
        "copies of a text stay on one side of the split.",
    ),
    drawing.PaperFigure(
        extra5_spread,
        "Extra figure 5. When κ helps",
        "Left: a control in which spread is the signal. Each bag has equally many sentences, from one document or half "
        "each from two, and KNN at k = {text[max_neighbors]} must tell which. Right: the task of Figure 6, beside a "
        "baseline that ignores κ. Bands are 95% intervals of the difference from cosine (left) and from WL (right).",
    ),
    drawing.PaperFigure(
        extra7_readings,
        "Extra figure 7. Does WL's gain over cosine depend on how the paper is read?",
        "The first row is this run: κ by maximum likelihood, a tied vote to the nearest tied neighbour, and the mean "
        "over k. Each other row changes one choice that the paper leaves open. Where only one copy of each text is "
        "kept and too few texts remain, both sides of a split shrink alike.",
    ),
]


def draw(tables: list[Path], vectors: Path, figures: list[Path], description: Description) -> None:
    drawing.save_figures(FIGURES, tables, figures, origin_of(vectors, description)["caption"])
