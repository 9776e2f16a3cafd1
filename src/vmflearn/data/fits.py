"""A batch of fitted distributions as a file, with any arrays that describe its rows."""

from pathlib import Path
from typing import Any

from vmflearn._distribution import VonMisesFisher
from vmflearn.data import storage
from vmflearn.data.errors import UserError


def save_fits(path: Path, fits: VonMisesFisher, **arrays: Any) -> None:
    storage.save(path, means=fits.means, concentrations=fits.concentrations, **arrays)


def load_fits(path: Path, *others: str) -> tuple[VonMisesFisher, storage.Stored]:
    stored = storage.load(path)
    if missing := sorted({"means", "concentrations", *others} - set(stored.arrays)):
        raise UserError(f"{path} is not the expected kind of file: it lacks {', '.join(missing)}.")
    return VonMisesFisher(stored["means"], stored["concentrations"]), stored
