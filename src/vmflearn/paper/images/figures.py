"""Figures 7 and 8, and extra figures 4 and 6. Each is drawn from tables alone."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vmflearn.paper import drawing
from vmflearn.paper.images.mixtures import LABELS, PAPER_METHODS
from vmflearn.paper.origin import Description, origin_of

METRICS = {"bic": "BIC (lower is better)", "nmi": "NMI with the labels", "silhouette": "silhouette"}

VARIANT_METRICS = {
    "gap": "gap to direct fit (mean log-likelihood)",
    "gap_closed": "share of greedy's gap closed",
    "nmi": "NMI with the labels",
}
SMALL_GAP = 0.05  # of greedy's largest. A share of a smaller gap is mostly noise.

OWN = drawing.labelled("isotropic, a spread for each", drawing.BLACK, "o")
SHARED = drawing.labelled("isotropic, one spread", drawing.RED, "s")
ANISOTROPIC = drawing.labelled("anisotropic", drawing.BLUE, "^")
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


def figure7_image_projection(image_projection: pd.DataFrame) -> Figure:
    return drawing.projections(image_projection)


def figure8_image_scores(image_scores: pd.DataFrame, image_repeats: pd.DataFrame) -> Figure:
    n_classes = image_repeats["classes"].iloc[0]
    ranges = image_repeats.groupby(["method", "n_components"])[list(METRICS)].agg(["min", "max"])

    figure = drawing.canvas(3.3)
    for ax, (metric, name) in zip(figure.subplots(1, 3), METRICS.items(), strict=True):
        for method in PAPER_METHODS:
            part = image_scores[image_scores["method"] == method].dropna(subset=metric)
            if len(part):
                band = ranges.loc[method, metric].loc[part["n_components"]]
                look = drawing.method_look(method, LABELS[method]) | {"linewidth": 0.9, "markersize": 2.5}
                drawing.line_with_band(ax, part["n_components"], part[metric], band["min"], band["max"], **look)

        ax.set_ylabel(name)
        drawing.count_axis(ax, "components K")
        ax.ticklabel_format(axis="y", useOffset=False, useMathText=True)
        if image_scores[metric].isna().all():
            drawing.say_unavailable(ax, "the data has no labels")
        elif image_scores["n_components"].min() <= n_classes <= image_scores["n_components"].max():
            ax.axvline(n_classes, color="grey", linestyle="--", linewidth=0.8, label="number of classes")
    drawing.legend_above(figure, ax, 4, title="Lines: the first repeat. Bands: the range over repeats.")
    return figure


def extra4_greedy_variants(greedy_variants: pd.DataFrame) -> Figure:
    figure = drawing.canvas(3.2)
    axes = figure.subplots(1, 3)
    for ax, (metric, name) in zip(axes, VARIANT_METRICS.items(), strict=True):
        shown = _with_a_gap_to_close(greedy_variants) if metric == "gap_closed" else greedy_variants
        for method, part in shown.groupby("method", sort=False):
            mean = part[metric]
            sd = part[f"{metric}_sd"]
            look = drawing.method_look(method, LABELS[method])
            drawing.line_with_band(ax, part["n_components"], mean, mean - sd, mean + sd, **look)
        ax.set_ylabel(name)
        drawing.count_axis(ax, "components K")

    if greedy_variants["nmi"].isna().all():
        drawing.say_unavailable(axes[2], "the data has no labels")
    drawing.legend_above(figure, axes[0], 5, title="Mean ± one standard deviation over repeats")
    return figure


def _with_a_gap_to_close(table: pd.DataFrame) -> pd.DataFrame:
    greedy = table[table["method"] == "greedy"]
    sizes = greedy.loc[greedy["gap"] > SMALL_GAP * greedy["gap"].max(), "n_components"]
    return table[table["n_components"].isin(sizes) & (table["method"] != "direct")]


def extra6_isotropy(isotropy: pd.DataFrame, isotropy_components: pd.DataFrame) -> Figure:
    figure = drawing.canvas(3.0)
    left, right = figure.subplots(1, 2)
    if isotropy.empty:
        for ax in (left, right):
            drawing.say_unavailable(ax, "this needs labels, and K up to their number")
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


FIGURES = [
    drawing.PaperFigure(
        figure7_image_projection,
        "Figure 7. Images in the plane",
        "The image vectors, scaled to unit length and coloured by label where there is one.",
    ),
    drawing.PaperFigure(
        figure8_image_scores,
        "Figure 8. Clustering images",
        "Every fit is the best of {images[restarts]} starts, repeated {images[repeats]} times. Reductions start from "
        "the fit with {images[max_components]} components and are scored without refitting.",
    ),
    drawing.PaperFigure(
        extra4_greedy_variants,
        "Extra figure 4. Variants of greedy merging",
        "The paper's greedy method ignores the weights when it picks a pair, and the spread between the two "
        "directions when it merges them. The variants mend one or both. The closed share is left out where the "
        "paper's method has under a twentieth of its largest gap.",
    ),
    drawing.PaperFigure(
        extra6_isotropy,
        "Extra figure 6. Does isotropy hold the mixtures back?",
        "The paper says that it does. Left: models that differ in whether their components are isotropic, and in "
        "whether they share one spread, with as many components as there are classes. The Gaussian mixtures are fitted "
        "to at most 50 principal components. Right: the first repeat's vMF mixtures, with a κ for each and with one.",
    ),
]


def draw(tables: list[Path], vectors: Path, figures: list[Path], description: Description) -> None:
    drawing.save_figures(FIGURES, tables, figures, origin_of(vectors, description)["caption"])
