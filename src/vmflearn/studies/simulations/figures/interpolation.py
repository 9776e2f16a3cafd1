import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.studies.simulations.figures import circle


def draw(interpolation_paths: pd.DataFrame) -> Figure:
    figure = style.canvas(2.5)
    ends, l2, wl = figure.subplots(1, 3, sharey=True)
    colours = mpl.colormaps["viridis"]
    for t, step in interpolation_paths.groupby("t"):
        # The density at 2π is that at 0.
        angles = np.append(step["angle"], 2 * np.pi)
        closed = pd.concat([step, step.head(1)])
        colour = colours(float(t))
        l2.plot(angles, closed["l2"], color=colour, linewidth=0.7)
        wl.plot(angles, closed["wl"], color=colour, linewidth=0.7)
        if t in (0, 1):
            ends.fill_between(angles, closed["wl"], color=colour, alpha=0.75, label=f"t = {t:g}")

    for ax, title in ((ends, "The two distributions"), (l2, "$L_2$ path"), (wl, "WL path")):
        ax.set(title=title, ylim=(0, 1.2 * interpolation_paths["wl"].max()))
        circle.angle_axis(ax)
    ends.set_ylabel("density")
    ends.legend(ncols=2, loc="upper center", borderaxespad=0)
    figure.colorbar(mpl.cm.ScalarMappable(cmap=colours), ax=wl, label="position t along the path")
    return figure
