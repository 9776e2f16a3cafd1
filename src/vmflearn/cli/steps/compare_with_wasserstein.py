from pathlib import Path

from vmflearn.experiments.transport import compare_with_wasserstein
from vmflearn.storage.tables import write_table


def run(wasserstein: Path) -> None:
    write_table(wasserstein, compare_with_wasserstein())
