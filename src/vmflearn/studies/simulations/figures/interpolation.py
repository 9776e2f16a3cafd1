import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.studies.simulations.figures import circle


def draw(interpolation_paths: pd.DataFrame) -> Figure:
    figure, colours = style.canvas(2.5), mpl.colormaps["viridis"]
    ends, l2, wl = figure.subplots(1, 3, sharey=True)
    for t, step in interpolation_paths.groupby("t"):
        angles = np.append(step["angle"], 2 * np.pi)
        for ax, path in ((l2, "l2"), (wl, "wl")):
            ax.plot(angles, np.resize(step[path], len(angles)), color=colours(float(t)), linewidth=0.7)
        if t in (0, 1):
            ends.fill_between(
                angles,
                np.resize(step["wl"], len(angles)),
                color=colours(float(t)),
                alpha=0.75,
                label=f"t = {t:g}",
            )
    for ax, title in ((ends, "The two distributions"), (l2, "$L_2$ path"), (wl, "WL path")):
        ax.set(title=title, ylim=(0, 1.2 * interpolation_paths["wl"].max()))
        circle.angle_axis(ax)
    ends.set_ylabel("density")
    ends.legend(ncols=2, loc="upper center", borderaxespad=0)
    figure.colorbar(mpl.cm.ScalarMappable(cmap=colours), ax=wl, label="position t along the path")
    return figure
