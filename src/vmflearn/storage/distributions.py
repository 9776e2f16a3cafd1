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
    missing = sorted({"means", "concentrations", *others} - set(stored.arrays))
    if missing:
        raise UserError(f"{path} is not the expected kind of file: it lacks {', '.join(missing)}.")
    return VonMisesFisher(stored["means"], stored["concentrations"]), stored


def save_mixture(mixture: Mixture, path: str | PathLike[str]) -> None:
    """Write a mixture to an .npz file of `means`, `concentrations` and `weights`, with a format version.

    Parameters
    ----------
    mixture : Mixture
        The mixture, such as an estimator's `mixture_`.
    path : str or path
        The file to write, which is replaced if it exists.

    See Also
    --------
    load_mixture : Reads it back.

    Examples
    --------
    >>> vl.save_mixture(vl.Mixture(vl.VonMisesFisher(np.eye(3), 10)), "mixture.npz")
    >>> np.load("mixture.npz")["concentrations"]
    array([10., 10., 10.])
    """
    if not isinstance(mixture, Mixture):
        raise TypeError(f"Pass a Mixture, such as an estimator's mixture_, not {type(mixture).__name__}.")
    save_fits(Path(path), mixture.components, weights=mixture.weights)


def load_mixture(path: str | PathLike[str]) -> Mixture:
    """Read a mixture that `save_mixture` or the pipeline wrote. Nothing is unpickled.

    Parameters
    ----------
    path : str or path
        The .npz file.

    Returns
    -------
    Mixture
        The mixture as it was saved.

    Examples
    --------
    >>> vl.save_mixture(vl.Mixture(vl.VonMisesFisher(np.eye(3), 10)), "mixture.npz")
    >>> vl.load_mixture("mixture.npz")
    <Mixture: 3 components in dimension 3>
    """
    components, stored = load_fits(Path(path), "weights")
    return Mixture(components, stored["weights"])
