from pathlib import Path

from vmflearn.storage.tables import write_table
from vmflearn.studies.simulations import four_modes


def run(
    reduction_density: Path,
    reduction_sample: Path,
    reduction_bic: Path,
    seed: int,
    sample_size: int,
    **fitting: int,
) -> None:
    write_table(reduction_density, four_modes.density())
    write_table(reduction_sample, four_modes.sample(seed, 0, sample_size))
    write_table(reduction_bic, four_modes.bic_curves(seed, 0, sample_size, **fitting).drop(columns="draw"))
