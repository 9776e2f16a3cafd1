import pandas as pd
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.tasks.clustering.methods import LABELS, PAPER_METHODS

METRICS = {"bic": "BIC (lower is better)", "nmi": "NMI with the labels", "silhouette": "silhouette"}


def draw(image_scores: pd.DataFrame, image_repeats: pd.DataFrame) -> Figure:
    n_classes = image_repeats["classes"].iloc[0]
    ranges = image_repeats.groupby(["method", "n_components"])[list(METRICS)].agg(["min", "max"])

    figure = style.canvas(3.3)
    for ax, (metric, name) in zip(figure.subplots(1, 3), METRICS.items(), strict=True):
        for method in PAPER_METHODS:
            part = image_scores[image_scores["method"] == method].dropna(subset=metric)
            if len(part):
                band = ranges.loc[method, metric].loc[part["n_components"]]
                look = style.method_look(method, LABELS[method]) | {"linewidth": 0.9, "markersize": 2.5}
                style.line_with_band(ax, part["n_components"], part[metric], band["min"], band["max"], **look)

        ax.set_ylabel(name)
        style.count_axis(ax, "components K")
        ax.ticklabel_format(axis="y", useOffset=False, useMathText=True)
        if image_scores[metric].isna().all():
            style.say_unavailable(ax, "the data has no labels")
        elif image_scores["n_components"].min() <= n_classes <= image_scores["n_components"].max():
            ax.axvline(n_classes, color="grey", linestyle="--", linewidth=0.8, label="number of classes")
    style.legend_above(figure, ax, 4, title="Lines: the first repeat. Bands: the range over repeats.")
    return figure
