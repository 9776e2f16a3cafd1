"""Vectors remembered by the content that they came from, so that nothing is embedded twice."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmflearn.storage import formats
from vmflearn.storage.files import digest

# A file has an array for each field of `Remembered`, under these names, and one of `keys`.
COLUMNS = ("vectors", "truncated", "seconds", "device", "precision")


class Remembered(NamedTuple):
    """One sentence's or image's vector, and how it was made."""

    vector: NDArray[np.float32]
    truncated: bool
    seconds: float
    device: str
    precision: str


class VectorStore:
    """A folder of files that are only ever added, so that jobs can share it without a lock."""

    def __init__(self, folder: Path, *former_folders: Path) -> None:
        self.folder = folder
        self.former_folders = former_folders

    def find(self, keys: Sequence[str]) -> dict[str, Remembered]:
        """Those of these keys that are known. A damaged file is dropped, to be made again."""
        wanted = set(keys)
        found: dict[str, Remembered] = {}
        for path in self._files():
            try:
                found |= read_vectors(path, wanted)
            except formats.DamagedFileError as error:
                warnings.warn(f"{error} Its vectors will be made again.", stacklevel=1)
                path.unlink(missing_ok=True)
        return found

    def add(self, vectors: Mapping[str, Remembered]) -> None:
        write_vectors(self.folder / f"{digest(list(vectors))[:24]}.npz", vectors)

    def _files(self) -> Iterator[Path]:
        for folder in (*self.former_folders, self.folder):
            yield from sorted(folder.glob("*.npz"))


def write_vectors(path: Path, vectors: Mapping[str, Remembered], meta: Mapping[str, Any] | None = None) -> None:
    columns = {name: np.array([row[field] for row in vectors.values()]) for field, name in enumerate(COLUMNS)}
    formats.save(path, dict(meta or {}), keys=np.array(list(vectors), dtype=bytes), **columns)


def read_vectors(path: Path, wanted: set[str]) -> dict[str, Remembered]:
    """The keys are read first, because most files hold none of those that are wanted."""
    keys = formats.load(path, only=["keys"])["keys"].astype(str).tolist()
    rows = [row for row, key in enumerate(keys) if key in wanted]
    if not rows:
        return {}
    stored = formats.load(path)
    columns = [stored[name][rows] for name in COLUMNS]
    return {keys[row]: Remembered(*fields) for row, *fields in zip(rows, *columns, strict=True)}
