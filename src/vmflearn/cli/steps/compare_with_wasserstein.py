from pathlib import Path

from vmflearn.data.results import write_table
from vmflearn.experiments.transport import compare_with_wasserstein


def run(wasserstein: Path) -> None:
    write_table(wasserstein, compare_with_wasserstein())
