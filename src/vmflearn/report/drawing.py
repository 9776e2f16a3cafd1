"""Drawing any one figure of a study."""

import importlib
import warnings
from pathlib import Path

import matplotlib as mpl

from vmflearn.storage import formats
from vmflearn.storage.tables import read_result
from vmflearn.studies.common import style

SIMULATED = "Data: simulated. Model: von Mises on the circle."
MISSING_GLYPH = "missing from font"  # in Matplotlib's warning, which comes once for each character


def draw_figure(tables: list[Path], origins: list[Path], png: Path, pdf: Path, module: str) -> None:
    source = formats.load_json(origins[0])["caption"] if origins else SIMULATED
    tables_by_name = {path.stem: read_result(path) for path in tables}
    with mpl.rc_context(style.RC), warnings.catch_warnings(record=True) as caught:
        figure = importlib.import_module(module).draw(**tables_by_name)
        style.save(figure, source, png, pdf)

    for warning in caught:
        if MISSING_GLYPH not in str(warning.message):
            warnings.warn(warning.message, stacklevel=1)
    if any(MISSING_GLYPH in str(warning.message) for warning in caught):
        warnings.warn("The font of the paper's figures lacks some letters, which show as boxes.", stacklevel=1)
