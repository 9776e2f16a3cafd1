from pathlib import Path

from vmflearn.storage.tables import write_table
from vmflearn.studies.simulations.four_types import FourTypes


def run(type_densities: Path, type_parameters: Path, type_embeddings: Path, **settings: int) -> None:
    first = FourTypes(draw=0, **settings)
    write_table(type_densities, first.examples())
    write_table(type_parameters, first.parameters())
    write_table(type_embeddings, first.embed())
