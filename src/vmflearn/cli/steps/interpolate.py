from pathlib import Path

from vmflearn.experiments import interpolation
from vmflearn.storage.tables import write_table


def run(interpolation_paths: Path, interpolation_modes: Path) -> None:
    write_table(interpolation_paths, interpolation.densities())
    write_table(interpolation_modes, interpolation.modes())
