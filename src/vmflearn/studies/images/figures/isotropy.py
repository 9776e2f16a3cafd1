import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.studies.common import style

OWN = style.labelled("isotropic, a spread for each", style.BLACK, "o")
SHARED = style.labelled("isotropic, one spread", style.RED, "s")
ANISOTROPIC = style.labelled("anisotropic", style.BLUE, "^")
MODELS = {
    "direct": ("vMF, a κ for each (the paper's)", OWN),
    "direct_from_classes": ("the same, started from the classes", OWN),
    "gaussian_spherical": ("Gaussian, a variance for each", OWN),
    "shared_concentration": ("vMF, one κ", SHARED),
    "spherical_kmeans": ("spherical k-means", SHARED),
    "kmeans": ("k-means", SHARED),
    "gaussian_full": ("Gaussian, a covariance for each", ANISOTROPIC),
    "gaussian_tied": ("Gaussian, one covariance", ANISOTROPIC),
}


def draw(isotropy: pd.DataFrame, isotropy_components: pd.DataFrame) -> Figure:
    figure = style.canvas(3.0)
    left, right = figure.subplots(1, 2)
    if isotropy.empty:
        for ax in (left, right):
            style.say_unavailable(ax, "this needs labels, and K up to their number")
        return figure

    _draw_scores(left, isotropy.set_index("model"))
    _draw_components(right, isotropy_components)

    # Models of one kind share a label, which the legend shows once.
    handles, labels = left.get_legend_handles_labels()
    kinds = dict(zip(labels, handles, strict=True))
    figure.legend(kinds.values(), kinds.keys(), loc="outside upper center", ncols=3)
    return figure


def _draw_components(ax: Axes, components: pd.DataFrame) -> None:
    for model, look in (("direct", OWN), ("shared_concentration", SHARED)):
        part = components[components["model"] == model]
        ax.plot(part["concentration"], part["size"], linestyle="", markersize=4, **look)
    ax.set(xlabel="κ of a component", ylabel="items assigned to it", title="The components of two vMF mixtures")
    ax.set_ylim(bottom=0)


def _draw_scores(ax: Axes, scores: pd.DataFrame) -> None:
    for place, (model, (_, look)) in enumerate(MODELS.items()):
        ax.plot(scores["nmi"][model], place, linestyle="", markersize=4, **look)
        ax.hlines(place, scores["low"][model], scores["high"][model], color=look["color"])
    ax.set_yticks(range(len(MODELS)), [name for name, _ in MODELS.values()])
    ax.invert_yaxis()
    ax.set(xlabel="NMI with the labels, and its 95% interval", title=f"K = {scores['n_components'].iloc[0]}")
