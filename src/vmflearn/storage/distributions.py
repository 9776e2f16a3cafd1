"""Mixtures as files, and batches of fitted distributions with any arrays that describe their rows."""

from os import PathLike
from pathlib import Path
from typing import Any

from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import Mixture
from vmflearn.errors import UserError
from vmflearn.storage import formats


def save_fits(path: Path, fits: VonMisesFisher, meta: dict[str, Any] | None = None, **arrays: Any) -> None:
    formats.save(path, meta, means=fits.means, concentrations=fits.concentrations, **arrays)


def load_fits(path: Path, *others: str) -> tuple[VonMisesFisher, formats.Stored]:
    stored = formats.load(path)
    if missing := sorted({"means", "concentrations", *others} - set(stored.arrays)):
        raise UserError(f"{path} is not the expected kind of file: it lacks {', '.join(missing)}.")
    return VonMisesFisher(stored["means"], stored["concentrations"]), stored


def save_mixture(mixture: Mixture, path: str | PathLike[str]) -> None:
    """Write an .npz of `means`, `concentrations` and `weights`, with a format version."""
    if not isinstance(mixture, Mixture):
        raise TypeError(f"Pass a Mixture, such as an estimator's mixture_, not {type(mixture).__name__}.")
    save_fits(Path(path), mixture.components, weights=mixture.weights)


def load_mixture(path: str | PathLike[str]) -> Mixture:
    """Read a mixture that `save_mixture` or the pipeline wrote. Nothing is unpickled."""
    components, stored = load_fits(Path(path), "weights")
    return Mixture(components, stored["weights"])
