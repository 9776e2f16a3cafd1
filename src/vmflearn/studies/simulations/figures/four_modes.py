import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatter, ScalarFormatter

from vmflearn.studies.common import style
from vmflearn.studies.simulations.figures import circle
from vmflearn.tasks.clustering.methods import LABELS


def draw(reduction_bic: pd.DataFrame, reduction_density: pd.DataFrame, reduction_sample: pd.DataFrame) -> Figure:
    figure = style.canvas(3.3)
    axes = figure.subplot_mosaic([["density", "bic"], ["sample", "bic"]])

    axes["density"].fill_between(reduction_density["angle"], reduction_density["density"], color="#999999")
    axes["density"].set(title="True mixture", ylabel="density", ylim=(0, None))
    for component, part in reduction_sample.groupby("component"):
        look = {"color": style.FEW_COLOURS[component - 1], "marker": style.MARKERS[component - 1]}
        axes["sample"].scatter(part["angle"], part.index + 1, s=6, linewidths=0, **look)
    axes["sample"].set(title="Sample, by component", ylabel="draw")
    circle.angle_axis(axes["density"])
    circle.angle_axis(axes["sample"])

    ax = axes["bic"]
    # Curves often coincide, so each is thinner than the one beneath it.
    for order, (method, part) in enumerate(reduction_bic.groupby("method", sort=False)):
        look = style.method_look(method, LABELS[method])
        ax.plot(part["n_components"], part["bic"], linewidth=2.2 - 0.5 * order, markersize=6.5 - 1.1 * order, **look)
    ax.axvline(reduction_sample["component"].max(), color="grey", linestyle="--", linewidth=0.8, label="true K")
    ax.set(title="Direct fits and reductions", yscale="log", ylabel="BIC (log scale)")
    ax.yaxis.set_major_formatter(ScalarFormatter())
    ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 1)))
    style.count_axis(ax, "components K")
    ax.legend()
    return figure
