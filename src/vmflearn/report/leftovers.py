"""Files in a run's folder that the run did not make."""

import re
import warnings
from pathlib import Path

from vmflearn._reduction import METHODS
from vmflearn.errors import abbreviated_list
from vmflearn.storage.files import read_json

FOLDERS = ("figures", "tables", "mixtures", "predictors")
OUR_MIXTURE = re.compile(rf"(direct|{'|'.join(METHODS)})_\d+\.npz")


def tidy(run: Path, products: set[Path], origins: list[Path], own_data: bool) -> None:
    """Move another run's results out of the folder, and name whatever else is left. Nothing is deleted.

    A run of the paper may be built one study at a time. So there, only mixtures older than the image vectors are moved.
    """
    present = {path for folder in FOLDERS for path in (run / folder).glob("[!.]*")}
    leftovers = sorted(present - products)
    mixtures = [path for path in leftovers if OUR_MIXTURE.fullmatch(path.name)]
    if own_data:
        made = {Path(path) for record in run.glob("logs/*.json") for path in read_json(record).get("output", [])}
        earlier = [path for path in leftovers if path in made or path in mixtures]
    else:
        vectors_time = max((path.stat().st_mtime for path in origins if path.parent.name == "images"), default=0)
        earlier = [path for path in mixtures if path.stat().st_mtime < vectors_time]

    if earlier:
        aside = new_earlier_folder(run)
        for path in earlier:
            (aside / path.parent.name).mkdir(parents=True, exist_ok=True)
            path.replace(aside / path.relative_to(run))
        warnings.warn(f"{len(earlier)} files of an earlier run under this name were moved to {aside}.", stacklevel=1)

    rest = [path for path in leftovers if path not in earlier]
    if rest:
        warnings.warn(f"Not part of this run, and possibly out of date: {abbreviated_list(rest, 5)}", stacklevel=1)


def new_earlier_folder(run: Path) -> Path:
    """A name in results/.earlier/ that is not taken."""
    parent = run.parent / ".earlier"
    number = 1
    while (parent / f"{run.name}-{number}").exists():
        number += 1
    return parent / f"{run.name}-{number}"
