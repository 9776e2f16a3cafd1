"""Drawing any one figure of a study."""

import importlib
from pathlib import Path

import matplotlib as mpl

from vmflearn.storage import formats
from vmflearn.storage.tables import read_result
from vmflearn.studies.common import style

SIMULATED = "Data: simulated. Model: von Mises on the circle."


def draw_figure(tables: list[Path], origins: list[Path], png: Path, pdf: Path, module: str) -> None:
    source = formats.load_json(origins[0])["caption"] if origins else SIMULATED
    tables_by_name = {path.stem: read_result(path) for path in tables}
    with mpl.rc_context(style.RC):
        figure = importlib.import_module(module).draw(**tables_by_name)
        style.save(figure, source, png, pdf)
