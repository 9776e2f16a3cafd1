import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.studies.simulations.figures import circle


def draw(type_densities: pd.DataFrame) -> Figure:
    figure = style.canvas(2.3)
    axes = figure.subplots(1, 4, subplot_kw={"projection": "polar"})
    top = 1.05 * type_densities.filter(like="density").to_numpy().max()
    for ax, (name, colour) in zip(axes, circle.TYPE_COLOURS.items(), strict=True):
        part = type_densities[type_densities["type"] == name]
        closed = pd.concat([part, part.head(1)])
        ax.plot(closed["angle"], closed.filter(like="density"), color=colour, linewidth=0.7)
        ax.plot(closed["angle"], np.zeros(len(closed)), color=style.BLACK, linewidth=0.6)
        ax.set(title=name, ylim=(-0.8, top), yticks=[0.5, 1], rlabel_position=100)
        circle.polar_axis(ax)
    figure.suptitle("Density (radius, from the inner circle) by angle θ", fontsize="medium")
    return figure
