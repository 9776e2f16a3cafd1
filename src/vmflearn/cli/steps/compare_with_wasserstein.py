from pathlib import Path

from vmflearn.storage.tables import write_table
from vmflearn.studies.simulations.transport import compare_with_wasserstein


def run(wasserstein: Path) -> None:
    write_table(wasserstein, compare_with_wasserstein())
