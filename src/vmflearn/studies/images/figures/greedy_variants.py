import pandas as pd
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.tasks.clustering.methods import LABELS

METRICS = {
    "gap": "gap to direct fit (mean log-likelihood)",
    "gap_closed": "share of greedy's gap closed",
    "nmi": "NMI with the labels",
}


def draw(greedy_variants: pd.DataFrame) -> Figure:
    figure = style.canvas(3.2)
    axes = figure.subplots(1, 3)
    for ax, (metric, name) in zip(axes, METRICS.items(), strict=True):
        for method, part in greedy_variants.groupby("method", sort=False):
            if (metric, method) == ("gap_closed", "direct"):
                continue
            mean = part[metric]
            sd = part[f"{metric}_sd"]
            look = style.method_look(method, LABELS[method])
            style.line_with_band(ax, part["n_components"], mean, mean - sd, mean + sd, **look)
        ax.set_ylabel(name)
        style.count_axis(ax, "components K")

    bottom, _ = axes[1].get_ylim()
    axes[1].set_ylim(max(bottom, -1), 1)
    if greedy_variants["nmi"].isna().all():
        style.say_unavailable(axes[2], "the data has no labels")
    style.legend_above(figure, axes[0], 5, title="Mean ± one standard deviation over repeats")
    return figure
