"""The look that all figures share."""

import textwrap
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from vmflearn.storage.files import atomic

RC: Any = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 3,
    "pdf.fonttype": 42,
}


def literal(text: str) -> str:
    """Users' text, kept from being read as a formula."""
    return text.replace("$", r"\$")


def save(figure: Figure, source: str, png: Path) -> None:
    """Write a PNG and a PDF beside it, with a last line that names the data and the model."""
    figure.supxlabel(literal(textwrap.fill(source, 135)), fontsize=6.5, color="#555555", x=0.005, ha="left")
    with atomic(png) as partial:
        figure.savefig(partial, format="png", dpi=200)
    with atomic(png.with_suffix(".pdf")) as partial:
        figure.savefig(partial, format="pdf", dpi=400, metadata={"CreationDate": None})
