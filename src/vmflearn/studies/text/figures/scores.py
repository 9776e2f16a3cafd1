import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.studies.common import style

METHODS = {
    "wl": ("KNN, WL", style.BLUE, "o"),
    "cosine": ("KNN, cosine", style.ORANGE, "s"),
    "l2": ("KNN, exact $L_2$", style.GREEN, "^"),
    "l2_mc": ("KNN, Monte Carlo $L_2$", style.RED, "v"),
    "bow": ("XGBoost, bag of words", style.BLACK, "D"),
    "tfidf": ("XGBoost, TF-IDF", style.PURPLE, "P"),
    "word2vec": ("XGBoost, Word2Vec", style.SKY, "X"),
}
METRICS = {"precision": "precision", "recall": "recall", "f1": "F1", "specificity": "specificity"}


def draw(text_summary: pd.DataFrame, text_differences: pd.DataFrame) -> Figure:
    figure, span = style.canvas(7.4), [1, text_summary["k"].max()]
    *panels, cosine, baselines = figure.subplots(3, 2).flat
    for ax, (metric, name) in zip(panels, METRICS.items(), strict=True):
        for method, part in text_summary.groupby("method", sort=False):
            look, k = style.labelled(*METHODS[method]), part["k"]
            if k.isna().all():  # A baseline has no k, and is drawn across the panel.
                part, k = part.iloc[[0, 0]], span
                look["linestyle"] = "--"
            if method == "wl":  # It often coincides with cosine, which is drawn over it.
                look |= {"linewidth": 2.2, "markersize": 5.5}
            mean, sd = part[metric], part[f"{metric}_sd"]
            style.line_with_band(ax, k, mean, mean - sd, mean + sd, **look)
        ax.set_ylabel(f"weighted {name}")
        style.count_axis(ax, "neighbours k")
    style.legend_above(figure, ax, 4, title="Mean ± one standard deviation over repeats")
    _gains(cosine, text_differences, ["cosine"], "cosine")
    _gains(baselines, text_differences, ["bow", "tfidf", "word2vec"], "each baseline")
    return figure


def _gains(ax: Axes, differences: pd.DataFrame, rivals: list[str], name: str) -> None:
    ax.set_title(f"WL less {name}, on the same splits")
    table = differences[(differences["first"] == "wl") & differences["second"].isin(rivals)].dropna(subset="k")
    if table.empty:
        style.say_unavailable(ax, "Not compared in this run.")
        return
    for rival, part in table.groupby("second"):
        columns = (part[column] for column in ("k", "difference", "low", "high"))
        style.line_with_band(ax, *columns, **style.labelled(*METHODS[rival]))
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.set_ylabel("gain in F1, and 95% interval")
    style.count_axis(ax, "neighbours k")
