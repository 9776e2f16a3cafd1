import pandas as pd
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.studies.simulations.figures import circle


def draw(type_parameters: pd.DataFrame, type_embeddings: pd.DataFrame) -> Figure:
    figure = style.canvas(2.8)
    polar = figure.add_subplot(1, 3, 1, projection="polar")
    for (name, colour), marker in zip(circle.TYPE_COLOURS.items(), style.MARKERS, strict=False):
        part = type_parameters[type_parameters["type"] == name]
        polar.scatter(part["angle"], part["concentration"], s=7, color=colour, marker=marker, linewidths=0)
    polar.set(title="Direction θ and κ (radius)", ylim=(-3, 11.5), yticks=[1, 5, 10], rlabel_position=110)
    circle.polar_axis(polar)

    classical = type_embeddings[type_embeddings["mds"] == "classical"]
    for position, distance, title in ((2, "wl", "WL"), (3, "l2_mc", "Monte Carlo $L_2$")):
        ax = figure.add_subplot(1, 3, position)
        circle.scatter_types(ax, classical[classical["distance"] == distance])
        ax.set(title=f"MDS of {title}", xlabel="MDS 1", ylabel="MDS 2")
    style.legend_above(figure, ax, 4, markerscale=2)
    return figure
