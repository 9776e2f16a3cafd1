"""Vectors remembered by the content that they came from, so that nothing is embedded twice."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn.storage import formats
from vmflearn.storage.files import digest

COLUMNS = ("vectors", "truncated", "seconds", "device", "precision")


class VectorStore:
    """A folder of files that are only ever added, so that jobs can share it without a lock."""

    def __init__(self, folder: Path, *former_folders: Path) -> None:
        self.folder, self.former_folders = folder, former_folders

    def find(self, keys: Sequence[str]) -> dict[str, tuple[Any, ...]]:
        """The `COLUMNS` of each key that is known. A damaged file is dropped, to be made again."""
        wanted = set(keys)
        found: dict[str, tuple[Any, ...]] = {}
        for path in (path for folder in (*self.former_folders, self.folder) for path in sorted(folder.glob("*.npz"))):
            try:
                held = formats.load(path, only=["keys"])["keys"].astype(str).tolist()
                if rows := [row for row, key in enumerate(held) if key in wanted]:
                    stored = formats.load(path)
                    columns = zip(*(stored[name][rows] for name in COLUMNS), strict=True)
                    found.update(zip([held[row] for row in rows], columns, strict=True))
            except formats.DamagedFileError as error:
                warnings.warn(f"{error} Its vectors will be made again.", stacklevel=1)
                path.unlink(missing_ok=True)
        return found

    def add(
        self,
        keys: Sequence[str],
        vectors: NDArray[np.float32],
        truncated: NDArray[np.bool_],
        seconds: float,
        device: str,
        precision: str,
    ) -> None:
        formats.save(
            self.folder / f"{digest(list(keys))[:24]}.npz",
            keys=np.array(keys, dtype=bytes),
            vectors=vectors,
            truncated=truncated,
            seconds=np.full(len(keys), seconds / len(keys)),
            device=np.full(len(keys), device),
            precision=np.full(len(keys), precision),
        )
