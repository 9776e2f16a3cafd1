import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_rgba
from matplotlib.figure import Figure, SubFigure

from vmflearn.studies.common import style


def draw(
    wasserstein: pd.DataFrame,
    wasserstein_bounds: pd.DataFrame,
    text_wasserstein: pd.DataFrame | None = None,
    text_gelbrich: pd.DataFrame | None = None,
) -> Figure:
    figure = style.canvas(6.4)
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
        style.say_unavailable(ax, "This run has no documents.")
        return
    by_k = differences.dropna(subset="k")
    style.line_with_band(ax, by_k["k"], by_k["difference"], by_k["low"], by_k["high"], color=style.BLUE, marker="o")
    ax.axhline(0, color="grey", linewidth=0.8)
    ax.set_ylabel("gain in F1, and 95% interval")
    style.count_axis(ax, "neighbours k")


def _in_any_dimension(ax: Axes, bounds: pd.DataFrame, documents: pd.DataFrame | None) -> None:
    for (dim, part), colour in zip(bounds.groupby("dim"), style.FEW_COLOURS, strict=False):
        level = part["kappa_1"] / dim
        least, most = _range_of_ratio(part)
        fill = to_rgba(colour, 0.3)
        ax.fill_between(level, least, most, color=fill, edgecolor=colour, linewidth=0.9, label=f"d = {dim}")
    if documents is not None:
        level = (documents["kappa_1"] * documents["kappa_2"]) ** 0.5 / documents["dim"]
        least, most = _range_of_ratio(documents)
        ax.vlines(level, least, most, color=style.BLACK, linewidth=0.4)
        ax.scatter(level, most, s=3, color=style.BLACK, linewidths=0, label="pairs of documents")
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
