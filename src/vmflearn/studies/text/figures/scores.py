import pandas as pd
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


def draw(text_summary: pd.DataFrame) -> Figure:
    figure, span = style.canvas(5.4), [1, text_summary["k"].max()]
    for ax, (metric, name) in zip(figure.subplots(2, 2).flat, METRICS.items(), strict=True):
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
    return figure
