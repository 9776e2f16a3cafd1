from pathlib import Path

from vmflearn.experiments.four_modes import other_readings
from vmflearn.storage.tables import write_table


def run(reduction_readings: Path, **settings: int) -> None:
    write_table(reduction_readings, other_readings(**settings))
