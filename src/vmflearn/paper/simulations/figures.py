"""Figures 1 to 4, and extra figures 1 and 3. Each is drawn from tables alone."""

from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_rgba
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import LogFormatter, ScalarFormatter

from vmflearn.paper import drawing
from vmflearn.paper.origin import Description, origin_of

DISTANCES = {
    "wl": "WL, arc length\n(the paper's text)",
    "wl_notebook": "WL, chord length\n(the authors' notebook)",
    "l2_mc": "$L_2$\n(the paper's text)",
    "l2_notebook": "$L_2$, densities × $e^κ$\n(the authors' notebook)",
}

TYPE_COLOURS = {
    "north-high": "#440154",
    "north-low": "#31688E",
    "south-high": "#35B779",
    "south-low": "#E3C800",
}
LABELS = {"direct": "direct fit", "greedy": "greedy", "single": "single linkage", "kmedoids": "k-medoids"}
SIMULATED = "Data: simulated. Model: von Mises on the circle."


def figure1_interpolation(interpolation_paths: pd.DataFrame) -> Figure:
    figure = drawing.canvas(2.5)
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
        angle_axis(ax)
    ends.set_ylabel("density")
    ends.legend(ncols=2, loc="upper center", borderaxespad=0)
    figure.colorbar(mpl.cm.ScalarMappable(cmap=colours), ax=wl, label="position t along the path")
    return figure


def figure2_four_types(type_densities: pd.DataFrame) -> Figure:
    figure = drawing.canvas(2.3)
    axes = figure.subplots(1, 4, subplot_kw={"projection": "polar"})
    top = 1.05 * type_densities.filter(like="density").to_numpy().max()
    for ax, (name, colour) in zip(axes, TYPE_COLOURS.items(), strict=True):
        part = type_densities[type_densities["type"] == name]
        closed = pd.concat([part, part.head(1)])
        ax.plot(closed["angle"], closed.filter(like="density"), color=colour, linewidth=0.7)
        ax.plot(closed["angle"], np.zeros(len(closed)), color=drawing.BLACK, linewidth=0.6)
        ax.set(title=name, ylim=(-0.8, top), yticks=[0.5, 1], rlabel_position=100)
        polar_axis(ax)
    figure.suptitle("Density (radius, from the inner circle) by angle θ", fontsize="medium")
    return figure


def figure3_mds(type_parameters: pd.DataFrame, type_embeddings: pd.DataFrame) -> Figure:
    figure = drawing.canvas(2.8)
    polar = figure.add_subplot(1, 3, 1, projection="polar")
    for (name, colour), marker in zip(TYPE_COLOURS.items(), drawing.MARKERS, strict=False):
        part = type_parameters[type_parameters["type"] == name]
        polar.scatter(part["angle"], part["concentration"], s=7, color=colour, marker=marker, linewidths=0)
    polar.set(title="Direction θ and κ (radius)", ylim=(-3, 11.5), yticks=[1, 5, 10], rlabel_position=110)
    polar_axis(polar)

    classical = type_embeddings[type_embeddings["mds"] == "classical"]
    for position, distance, title in ((2, "wl", "WL"), (3, "l2_mc", "Monte Carlo $L_2$")):
        ax = figure.add_subplot(1, 3, position)
        scatter_types(ax, classical[classical["distance"] == distance])
        ax.set(title=f"MDS of {title}", xlabel="MDS 1", ylabel="MDS 2")
    drawing.legend_above(figure, ax, 4, markerscale=2)
    return figure


def figure4_reduction(
    reduction_bic: pd.DataFrame, reduction_density: pd.DataFrame, reduction_sample: pd.DataFrame
) -> Figure:
    figure = drawing.canvas(3.3)
    axes = figure.subplot_mosaic([["density", "bic"], ["sample", "bic"]])

    axes["density"].fill_between(reduction_density["angle"], reduction_density["density"], color="#999999")
    axes["density"].set(title="True mixture", ylabel="density", ylim=(0, None))
    for component, part in reduction_sample.groupby("component"):
        look = {"color": drawing.FEW_COLOURS[component - 1], "marker": drawing.MARKERS[component - 1]}
        axes["sample"].scatter(part["angle"], part.index + 1, s=6, linewidths=0, **look)
    axes["sample"].set(title="Sample, by component", ylabel="draw")
    angle_axis(axes["density"])
    angle_axis(axes["sample"])

    ax = axes["bic"]
    # Curves often coincide, so each is thinner than the one beneath it.
    for order, (method, part) in enumerate(reduction_bic.groupby("method", sort=False)):
        look = drawing.method_look(method, LABELS[method])
        ax.plot(part["n_components"], part["bic"], linewidth=2.2 - 0.5 * order, markersize=6.5 - 1.1 * order, **look)
    ax.axvline(reduction_sample["component"].max(), color="grey", linestyle="--", linewidth=0.8, label="true K")
    ax.set(title="Direct fits and reductions", yscale="log", ylabel="BIC (log scale)")
    ax.yaxis.set_major_formatter(ScalarFormatter())
    ax.yaxis.set_minor_formatter(LogFormatter(minor_thresholds=(2, 1)))
    drawing.count_axis(ax, "components K")
    ax.legend()
    return figure


def extra1_mds_variants(type_separation: pd.DataFrame, type_embeddings: pd.DataFrame) -> Figure:
    figure = drawing.canvas(4.9)
    maps = type_embeddings.groupby(["distance", "mds"])
    scores = type_separation.groupby(["distance", "mds"])
    for row, scaling in zip(figure.subplots(2, 4), ("classical", "stress"), strict=True):
        for ax, (distance, title) in zip(row, DISTANCES.items(), strict=True):
            scatter_types(ax, maps.get_group((distance, scaling)))
            median = scores.get_group((distance, scaling)).median(numeric_only=True)
            note = f"silhouette {median['silhouette']:z.2f}\nof the low types {median['low_silhouette']:z.2f}"
            ax.set_title(f"{title}\n{note}" if scaling == "classical" else note, fontsize=7.5)

            ax.set_xlabel("MDS 1")
            ax.ticklabel_format(scilimits=(-3, 4))
            for axis in (ax.xaxis, ax.yaxis):
                axis.get_offset_text().set_fontsize(6)
            ax.tick_params(labelsize=6)
        row[0].set_ylabel(f"{scaling.capitalize()} MDS 2")
    drawing.legend_above(figure, ax, 4, markerscale=2)
    return figure


def extra3_wasserstein(
    wasserstein: pd.DataFrame,
    wasserstein_bounds: pd.DataFrame,
    text_wasserstein: pd.DataFrame | None = None,
    text_gelbrich: pd.DataFrame | None = None,
) -> Figure:
    figure = drawing.canvas(6.4)
    rows = figure.add_gridspec(2, height_ratios=[3.5, 2.7])
    top = figure.add_subfigure(rows[0])
    bottom = figure.add_subfigure(rows[1])
    _on_the_circle(top, wasserstein)
    left, right = bottom.subplots(1, 2)
    _in_any_dimension(left, wasserstein_bounds, text_wasserstein)
    _gain_of_lower_bound(right, text_gelbrich)
    return figure


def _gain_of_lower_bound(ax: Axes, differences: pd.DataFrame | None) -> None:
    ax.set_title("KNN with the lower bound, against WL")
    if differences is None:
        drawing.say_unavailable(ax, "This run has no documents.")
        return
    by_k = differences.dropna(subset="k")
    drawing.line_with_band(ax, by_k["k"], by_k["difference"], by_k["low"], by_k["high"], color=drawing.BLUE, marker="o")
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.set_ylabel("gain in F1, and 95% interval")
    drawing.count_axis(ax, "neighbours k")


def _in_any_dimension(ax: Axes, bounds: pd.DataFrame, documents: pd.DataFrame | None) -> None:
    for (dim, part), colour in zip(bounds.groupby("dim"), drawing.FEW_COLOURS, strict=False):
        level = part["kappa_1"] / dim
        least, most = _range_of_ratio(part)
        fill = to_rgba(colour, 0.3)
        ax.fill_between(level, least, most, color=fill, edgecolor=colour, linewidth=0.9, label=f"d = {dim}")
    if documents is not None:
        level = (documents["kappa_1"] * documents["kappa_2"]) ** 0.5 / documents["dim"]
        least, most = _range_of_ratio(documents)
        ax.vlines(level, least, most, color=drawing.BLACK, linewidth=0.4)
        ax.scatter(level, most, s=3, color=drawing.BLACK, linewidths=0, label="pairs of documents")
    ax.axhline(1, color="grey", linewidth=0.8)
    ax.set(title="In any dimension, between two bounds", xscale="log", xlabel="κ / d", ylabel="WL / true distance")
    ax.legend()


def _range_of_ratio(bounds: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """The least and the most that WL can be, as a multiple of the true distance."""
    return bounds["wl"] / bounds["upper"], bounds["wl"] / bounds["lower"]


def _on_the_circle(figure: SubFigure, wasserstein: pd.DataFrame) -> None:
    scale = LogNorm(1 / 8, 8)
    panels = wasserstein.groupby(wasserstein["kappa_2"] / wasserstein["kappa_1"])
    axes = figure.subplots(1, len(panels), sharey=True)
    for ax, (factor, part) in zip(axes, panels, strict=True):
        ratios = part.pivot(index="kappa_1", columns="degrees", values="ratio")
        image = ax.imshow(ratios, origin="lower", aspect="auto", cmap="PuOr_r", norm=scale)
        for row, values in enumerate(ratios.to_numpy()):
            for column, value in enumerate(values):
                colour = "black" if 1 / 3 < value < 3 else "white"
                label = f"{value:.2f}" if value < 2 else f"{value:.1f}"
                ax.text(column, row, label, ha="center", va="center", fontsize=4.8, color=colour)
        ax.set_xticks(range(ratios.shape[1]), ratios.columns, fontsize=6)
        ax.set_yticks(range(len(ratios)), [f"{kappa:g}" for kappa in ratios.index])
        ax.set(
            title="On the circle, κ₂ = κ₁" if factor == 1 else f"On the circle, κ₂ = {factor:g} κ₁",
            xlabel="angle between the means (degrees)",
        )
    axes[0].set_ylabel("κ₁")

    bar = figure.colorbar(image, ax=axes, label="WL / true 2-Wasserstein distance", extend="max")
    bar.set_ticks([0.125, 0.25, 0.5, 1, 2, 4, 8], labels=["1/8", "1/4", "1/2", "1", "2", "4", "8"])
    bar.minorticks_off()


def angle_axis(ax: Axes) -> None:
    ax.set_xticks(np.arange(5) * np.pi / 2, ["0", "π/2", "π", "3π/2", "2π"])
    ax.set(xlim=(0, 2 * np.pi), xlabel="angle θ")


def polar_axis(ax: Axes) -> None:
    ax.set_xticks(np.arange(4) * np.pi / 2, ["0", "π/2", "π", "3π/2"])
    ax.tick_params(axis="x", pad=-2)
    ax.tick_params(axis="y", labelsize=6)
    ax.grid(alpha=0.3)


def scatter_types(ax: Axes, points: pd.DataFrame) -> None:
    for (name, colour), marker in zip(TYPE_COLOURS.items(), drawing.MARKERS, strict=False):
        part = points[points["type"] == name]
        ax.scatter(part["x"], part["y"], s=7, color=colour, marker=marker, alpha=0.7, linewidths=0, label=name)
    ax.set_aspect("equal", adjustable="datalim")


FIGURES = [
    drawing.PaperFigure(
        figure1_interpolation,
        "Figure 1. Paths between two distributions",
        "Two von Mises densities on the circle, and the densities on the way from one to the other under each "
        "geometry.",
        summary=("interpolation_modes",),
    ),
    drawing.PaperFigure(
        figure2_four_types,
        "Figure 2. The four types",
        "Densities of the first few distributions of each type. As in the paper, north is the angle zero.",
    ),
    drawing.PaperFigure(
        figure3_mds,
        "Figure 3. MDS of the four types",
        "The first draw of {simulations[per_type]} distributions per type, and classical MDS of their WL and L2 "
        "distances. L2 is estimated from {simulations[monte_carlo_points]:,} uniform points for each pair.",
    ),
    drawing.PaperFigure(
        figure4_reduction,
        "Figure 4. Reducing a mixture on the circle",
        "The first draw of {simulations[sample_size]} points. Direct fits are the best of {simulations[restarts]} "
        "starts, run as in the authors' notebook; every reduction starts from the fit with "
        "{simulations[max_components]} components. The readings table repeats this over the draws, "
        "also with other ways to run EM and with moment-matched merges.",
        summary=("reduction_readings",),
    ),
    drawing.PaperFigure(
        extra1_mds_variants,
        "Extra figure 1. Which choices give the published Figure 3",
        "The authors' public notebook measures chords, not arcs; leaves a factor e^κ on each density; draws 100 "
        "points for each pair; and takes κ near 1 and 5. Points are the first draw; numbers are median silhouettes "
        "over the draws. The table also tries these choices singly, and its rows with mds = none "
        "score the distance matrix itself.",
    ),
    drawing.PaperFigure(
        extra3_wasserstein,
        "Extra figure 3. WL against the true Wasserstein distance",
        "WL can stand in for optimal transport where the ratio is near one. Above one it overstates the cost, because "
        "spread-out mass need not all move the whole angle. Top: solved exactly. Bottom left: between Gelbrich's lower "
        "bound and the cost of an explicit coupling, for equal κ one radian apart; documents have their own angles, "
        "and stand at the geometric mean of their κ.",
    ),
]


def draw(
    tables: list[Path], figures: list[Path], vectors: Path | None = None, description: Description | None = None
) -> None:
    """With the `vectors` of the text study, extra figure 3 shows its documents too."""
    of_texts = [path for path in figures if vectors and path.stem == "extra3_wasserstein"]
    drawing.save_figures(FIGURES, tables, [path for path in figures if path not in of_texts], SIMULATED)
    if vectors and description:
        drawing.save_figures(FIGURES, tables, of_texts, origin_of(vectors, description)["caption"])
