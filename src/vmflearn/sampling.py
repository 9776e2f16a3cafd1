"""Random streams that depend on the seed and on what they are for, never on the order of jobs."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.errors import UserError


def stream(seed: int | None, *purpose: str | int) -> np.random.Generator:
    key = hashlib.sha256("/".join(map(str, (seed, *purpose))).encode()).digest()
    return np.random.default_rng(int.from_bytes(key))


def integer_seed(seed: int, *purpose: str | int) -> int:
    """For libraries that take no generator."""
    return int(stream(seed, *purpose).integers(2**31 - 1))


def shuffled(available: int, wanted: int | None, seed: int | None, setting: str) -> NDArray[np.int64]:
    """All rows in the order in which a sample takes them. A sample is never smaller than the setting asks."""
    if wanted is None:
        return np.arange(available)
    require_available(available, wanted, setting)
    return stream(seed, setting).permutation(available)


def require_available(available: int, wanted: int, setting: str) -> None:
    if wanted > available:
        raise UserError(f"Setting {setting} asks for {wanted:,}, but the data has {available:,}. Lower it.")


def content_order(X: NDArray[Any]) -> Indices:
    """Sorts the rows by their first coordinate, and then by their bytes.

    A fit then depends neither on the order of a file, nor much on the last digits, which differ between devices.
    """
    rows = np.ascontiguousarray(X).view(f"V{X.shape[1] * X.itemsize}").ravel()
    by_bytes = np.argsort(rows, kind="stable")
    return by_bytes[np.argsort(X[by_bytes, 0], kind="stable")]
