from pathlib import Path

from vmflearn.storage.tables import write_table
from vmflearn.studies.simulations import interpolation


def run(interpolation_paths: Path, interpolation_modes: Path) -> None:
    write_table(interpolation_paths, interpolation.densities())
    write_table(interpolation_modes, interpolation.modes())
