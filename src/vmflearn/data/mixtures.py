"""Mixtures as files."""

from os import PathLike
from pathlib import Path

from vmflearn._mixture import Mixture
from vmflearn.data.fits import load_fits, save_fits


def save_mixture(mixture: Mixture, path: str | PathLike[str]) -> None:
    """Write an .npz of `means`, `concentrations` and `weights`, with a format version."""
    if not isinstance(mixture, Mixture):
        raise TypeError(f"Pass a Mixture, such as an estimator's mixture_, not {type(mixture).__name__}.")
    save_fits(Path(path), mixture.components, weights=mixture.weights)


def load_mixture(path: str | PathLike[str]) -> Mixture:
    """Read a mixture that `save_mixture` or the pipeline wrote. Nothing is unpickled."""
    components, stored = load_fits(Path(path), "weights")
    return Mixture(components, stored["weights"])
