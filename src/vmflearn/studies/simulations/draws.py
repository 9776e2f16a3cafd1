"""Figures 3 and 4 again, for the many draws that the verdicts need."""

from pathlib import Path

import pandas as pd

from vmflearn.storage.tables import join_parts, save_parts, write_table
from vmflearn.studies.simulations.four_modes import ModeSettings, bic_curves
from vmflearn.studies.simulations.four_types import FourTypes, TypeSettings


def repeat_simulations(part: Path, first: int, last: int, seed: int, types: TypeSettings, modes: ModeSettings) -> None:
    draws = range(first, last + 1)
    save_parts(
        part,
        type_separation=pd.concat(FourTypes(seed, draw, types).separation() for draw in draws),
        reduction_draws=pd.concat(bic_curves(seed, draw, modes) for draw in draws),
    )


def tabulate_simulations(parts: list[Path], **tables: Path) -> None:
    for name, path in tables.items():
        write_table(path, join_parts(parts, name))
