import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from vmflearn.studies.common import style


def draw(wasserstein: pd.DataFrame) -> Figure:
    figure, scale = style.canvas(3.7), LogNorm(1 / 8, 8)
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
            title="κ₂ = κ₁" if factor == 1 else f"κ₂ = {factor:g} κ₁",
            xlabel="angle between the means (degrees)",
        )
    axes[0].set_ylabel("κ₁")
    bar = figure.colorbar(image, ax=axes, label="WL / true 2-Wasserstein distance", extend="max")
    bar.set_ticks([0.125, 0.25, 0.5, 1, 2, 4, 8], labels=["1/8", "1/4", "1/2", "1", "2", "4", "8"])
    bar.minorticks_off()
    return figure
