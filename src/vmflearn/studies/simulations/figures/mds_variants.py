import pandas as pd
from matplotlib.figure import Figure

from vmflearn.studies.common import style
from vmflearn.studies.simulations.figures import circle

DISTANCES = {
    "wl": "WL, arc length\n(the paper's text)",
    "wl_notebook": "WL, chord length\n(the authors' notebook)",
    "l2_mc": "$L_2$\n(the paper's text)",
    "l2_notebook": "$L_2$, densities × $e^κ$\n(the authors' notebook)",
}


def draw(type_separation: pd.DataFrame, type_embeddings: pd.DataFrame) -> Figure:
    figure = style.canvas(4.9)
    maps = type_embeddings.groupby(["distance", "mds"])
    scores = type_separation.groupby(["distance", "mds"])
    for row, scaling in zip(figure.subplots(2, 4), ("classical", "stress"), strict=True):
        for ax, (distance, title) in zip(row, DISTANCES.items(), strict=True):
            circle.scatter_types(ax, maps.get_group((distance, scaling)))
            median = scores.get_group((distance, scaling)).median(numeric_only=True)
            note = f"silhouette {median['silhouette']:.2f}\nof the low types {median['low_silhouette']:.2f}"
            ax.set_title(f"{title}\n{note}" if scaling == "classical" else note, fontsize=7.5)

            ax.set_xlabel("MDS 1")
            ax.ticklabel_format(scilimits=(-3, 4))
            for axis in (ax.xaxis, ax.yaxis):
                axis.get_offset_text().set_fontsize(6)
            ax.tick_params(labelsize=6)
        row[0].set_ylabel(f"{scaling.capitalize()} MDS 2")
    style.legend_above(figure, ax, 4, markerscale=2)
    return figure
