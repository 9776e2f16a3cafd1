from pathlib import Path

from vmflearn.storage.tables import write_table
from vmflearn.studies.simulations.four_modes import other_readings


def run(reduction_readings: Path, **settings: int) -> None:
    write_table(reduction_readings, other_readings(**settings))
