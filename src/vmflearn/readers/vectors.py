"""Precomputed vectors: an .npz of `vectors`, optional `labels`, and `sizes` when rows form documents."""

import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn.errors import UserError
from vmflearn.readers import limits
from vmflearn.readers.cells import cell_text
from vmflearn.readers.labels import some
from vmflearn.storage import formats

SUFFIXES = (".npz", ".npy")


@dataclass(frozen=True)
class Vectors:
    vectors: NDArray[np.float32]
    sizes: NDArray[np.int64]  # all 1 where rows do not form documents
    labels: list[str] | None
    meta: dict[str, Any]


def read_vectors(path: Path) -> Vectors:
    if not path.is_file():
        raise UserError(f"{path} is not a file.")
    limits.refuse_above(path.stat().st_size, limits.MATRIX_BYTES, str(path), "bytes", "Take a sample of it.")
    stored = _read_npy(path) if path.suffix.lower() == ".npy" else _read_npz(path)
    if "vectors" not in stored.arrays:
        raise UserError(f"{path} has no array called 'vectors', only: {some(sorted(stored.arrays))}.")
    vectors = stored["vectors"]
    if vectors.ndim != 2 or vectors.shape[1] < 2 or not len(vectors) or vectors.dtype.kind not in "fiub":
        raise UserError(
            f"{path}: 'vectors' must be numbers in rows of two or more, not {vectors.dtype} {vectors.shape}. "
            "Pass angles as (cos, sin)."
        )
    with np.errstate(over="ignore"):
        vectors = vectors.astype(np.float32, copy=False)
    if len(bad := np.flatnonzero(~np.isfinite(vectors).all(axis=1) | ~vectors.any(axis=1))):
        raise UserError(f"{path}: row {some(bad.tolist())} of 'vectors' (from 0) is zero, NaN or infinite.")
    sizes = _sizes(path, stored.arrays.get("sizes"), len(vectors))
    labels = _labels(path, stored.arrays.get("labels"), len(sizes))
    return Vectors(vectors, sizes, labels, stored.meta)


def read_documents_as_vectors(path: Path) -> Vectors:
    found = read_vectors(path)
    if found.sizes.max() == 1:
        raise UserError(f"{path} needs 'sizes': how many consecutive rows of 'vectors' form each document.")
    return found


def read_images_as_vectors(path: Path) -> Vectors:
    found = read_vectors(path)
    if found.sizes.max() > 1:
        raise UserError(f"{path} has 'sizes', so its rows form documents. Clustering takes one row per item.")
    return found


def _read_npz(path: Path) -> formats.Stored:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.refuse_above(unpacked, limits.MATRIX_BYTES, str(path), "bytes unpacked", "Take a sample of it.")
    return formats.load(path)


def _read_npy(path: Path) -> formats.Stored:
    try:
        with path.open("rb") as file:
            return formats.Stored({"vectors": np.lib.format.read_array(file, allow_pickle=False)}, {})
    except (ValueError, EOFError) as error:
        raise formats.DamagedFileError(path, error) from error


def _sizes(path: Path, sizes: NDArray[Any] | None, rows: int) -> NDArray[np.int64]:
    if sizes is None:
        return np.ones(rows, dtype=np.int64)
    if sizes.ndim != 1 or sizes.dtype.kind not in "fiu" or not np.all((sizes >= 1) & (sizes % 1 == 0)):
        raise UserError(f"{path}: 'sizes' must be a list of whole numbers, each at least 1.")
    if (total := int(sizes.astype(np.int64).sum())) != rows:
        raise UserError(f"{path}: 'sizes' adds up to {total:,}, but 'vectors' has {rows:,} rows.")
    return sizes.astype(np.int64)


def _labels(path: Path, labels: NDArray[Any] | None, items: int) -> list[str] | None:
    if labels is None:
        return None
    if labels.shape not in {(items,), (items, 1)}:
        raise UserError(f"{path}: 'labels' has shape {labels.shape}, but there are {items:,} items to label.")
    names = [cell_text(label) for label in labels.ravel().tolist()]
    if missing := [row for row, name in enumerate(names) if not name]:
        raise UserError(f"{path}: row {some(missing)} of 'labels' (from 0) is empty or NaN.")
    return names


def digits() -> Vectors:
    """The demo's images, from scikit-learn: 8 × 8 pixels less their mean, so that they point in all directions."""
    from sklearn.datasets import load_digits

    pixels, labels = load_digits(return_X_y=True)
    centred = (pixels - pixels.mean(axis=0)).astype(np.float32)
    meta = {"model": {"name": "centred pixels", "sha256": {}}}
    return Vectors(centred, np.ones(len(centred), dtype=np.int64), [str(label) for label in labels], meta)
