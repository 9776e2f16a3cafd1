"""Precomputed vectors: an .npz of `vectors` with optional `labels`, `names` and `sizes`, or a table's column."""

import zipfile
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.numbering import number_distinct
from vmflearn.data import limits
from vmflearn.data.cells import cell_text
from vmflearn.data.items import mean_directions
from vmflearn.data.kinds import ARRAYS, kind_of
from vmflearn.data.labels import doubts
from vmflearn.data.tables.table import Table
from vmflearn.data.vector_column import TableVectors, read_vector_column
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.storage import formats

NUMERIC_KINDS = "fiub"  # NumPy's codes for floats, signed and unsigned integers, and booleans


@dataclass(frozen=True)
class Vectors:
    vectors: NDArray[np.float32]
    sizes: NDArray[np.int64]  # all 1 where rows do not form documents
    labels: list[str] | None = None
    meta: dict[str, Any] = field(default_factory=dict)
    names: list[str] | None = None
    are_documents: bool = False
    table_rows: list[int] | None = None
    notes: list[str] = field(default_factory=list)
    table: Table | None = None  # that they were read from

    @property
    def rows(self) -> list[int]:
        """The row numbers that the user knows: those of the table, or from 0 for an array."""
        return self.table_rows or list(range(len(self.vectors)))

    def number_documents(self) -> list[int]:
        """A number for each distinct document."""
        bags = np.split(self.vectors, np.cumsum(self.sizes)[:-1])
        return number_distinct(bag.tobytes() for bag in bags)


def read_vectors(
    path: Path,
    use_labels: bool = True,
    labels_optional: bool = False,
    class_level: int | None = None,
    **table_options: Any,
) -> Vectors:
    """`class_level` is taken, and ignored, so that all of a study's reading options can be passed."""
    if not path.is_file():
        raise UserError(f"{path} is not a file.")
    if kind_of(path) == ARRAYS:
        return _from_arrays(path, use_labels, labels_optional)
    return _from_table(read_vector_column(path, use_labels, labels_optional, **table_options))


def read_documents_as_vectors(path: Path, use_labels: bool = True) -> Vectors:
    documents = read_vectors(path, use_labels)
    if not documents.are_documents:
        raise UserError(
            f"{path} needs 'sizes', in an .npz: how many consecutive rows of 'vectors' form each document. "
            "To cluster single vectors, use `vmflearn cluster`."
        )
    return documents


def read_items_as_vectors(path: Path, **reading: Any) -> Vectors:
    """One vector for each item. Where rows form documents, that is their mean direction."""
    items = read_vectors(path, **reading)
    if items.sizes.max() == 1:
        return items

    n_documents = len(items.sizes)
    note = f"{path.name} has 'sizes', so each of its {n_documents:,} documents counts as its mean direction."
    return replace(
        items,
        vectors=mean_directions(items.vectors, items.sizes),
        sizes=np.ones_like(items.sizes),
        are_documents=False,
        table_rows=list(range(1, n_documents + 1)),
        notes=[*items.notes, note],
    )


def _from_table(column: TableVectors) -> Vectors:
    return Vectors(
        vectors=column.vectors,
        sizes=np.ones(len(column.vectors), np.int64),
        labels=column.labels,
        names=column.names,
        table_rows=column.rows,
        notes=column.notes,
        table=column.table,
    )


def _from_arrays(path: Path, use_labels: bool, labels_optional: bool) -> Vectors:
    limits.refuse_above(path.stat().st_size, limits.MATRIX_BYTES, str(path), "bytes", "Take a sample of it.")
    stored = _read_npy(path) if path.suffix.lower() == ".npy" else _read_npz(path)
    key = _key_of_vectors(path, stored.arrays)
    vectors = _checked_vectors(path, key, stored[key])

    are_documents = "sizes" in stored.arrays
    sizes = _sizes(path, stored["sizes"], len(vectors)) if are_documents else np.ones(len(vectors), np.int64)
    n_items = len(sizes)

    labels = None
    if use_labels and "labels" in stored.arrays:
        labels = _labels(path, stored["labels"], n_items, labels_optional)
    names = None
    # An array of another length names something else, such as the classes.
    if "names" in stored.arrays and stored["names"].shape == (n_items,):
        names = [cell_text(name) for name in stored["names"].tolist()]

    notes = []
    unread = sorted(set(stored.arrays) - {key, "sizes", "labels", "names"})
    if unread:
        notes.append(f"{path.name}: only {key}, sizes, labels and names are read, not {abbreviated_list(unread)}.")
    notes += doubts(labels or [])
    return Vectors(vectors, sizes, labels, stored.meta, names, are_documents, notes=notes)


def _key_of_vectors(path: Path, arrays: dict[str, NDArray[Any]]) -> str:
    """It is `vectors`, or else the name of the only array that could hold them."""
    if "vectors" in arrays:
        return "vectors"
    candidates = [name for name, array in arrays.items() if name != "labels" and _could_be_vectors(array)]
    if len(candidates) == 1:
        return candidates[0]

    shapes = abbreviated_list([f"{name} {array.shape}" for name, array in sorted(arrays.items())])
    raise UserError(f"{path} has no array called 'vectors', only: {shapes}. Save it with np.savez(FILE, vectors=X).")


def _could_be_vectors(array: NDArray[Any]) -> bool:
    array = _without_axes_of_one(array)
    return array.dtype.kind in NUMERIC_KINDS and array.ndim > 1 and array.shape[1] > 1


def _checked_vectors(path: Path, key: str, array: NDArray[Any]) -> NDArray[np.float32]:
    vectors = _without_axes_of_one(array)
    if vectors.ndim > 2:
        raise UserError(
            f"{path}: {key!r} has shape {vectors.shape}, but each item needs one vector. Average its tokens or "
            "positions, as with X.mean(axis=1), or flatten it with X.reshape(len(X), -1)."
        )
    if not _could_be_vectors(vectors) or not len(vectors):
        raise UserError(
            f"{path}: {key!r} must be numbers in rows of two or more, not {vectors.dtype} {vectors.shape}. "
            "Save one vector as vector[None], and angles as (cos, sin)."
        )

    with np.errstate(over="ignore"):  # What overflows becomes infinite, and is refused below.
        vectors = vectors.astype(np.float32, copy=False)
    has_direction = np.isfinite(vectors).all(axis=1) & vectors.any(axis=1)
    bad_rows = np.flatnonzero(~has_direction).tolist()
    if bad_rows:
        raise UserError(f"{path}: row {abbreviated_list(bad_rows)} of {key!r} (from 0) is zero, NaN or infinite.")
    return vectors


def _without_axes_of_one(array: NDArray[Any]) -> NDArray[Any]:
    """A pooling layer leaves shapes such as (n, d, 1, 1), and a stack of batches of one has (n, 1, d)."""
    if array.ndim <= 2:
        return array
    return array.squeeze(tuple(axis for axis in range(1, array.ndim) if array.shape[axis] == 1))


def _read_npz(path: Path) -> formats.Stored:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:  # Loading it names any damage.
        limits.refuse_unpacked(limits.unpacked_bytes(archive), limits.MATRIX_BYTES, path)
    return formats.load(path)


def _read_npy(path: Path) -> formats.Stored:
    try:
        with path.open("rb") as file:
            formats.require_whole_array(file, path.stat().st_size)
            return formats.Stored({"vectors": np.lib.format.read_array(file, allow_pickle=False)}, {})
    except (ValueError, EOFError) as error:
        raise formats.DamagedFileError(path, error) from error


def _sizes(path: Path, sizes: NDArray[Any], n_rows: int) -> NDArray[np.int64]:
    if sizes.ndim != 1 or sizes.dtype.kind not in "fiu" or not np.all((sizes >= 1) & (sizes % 1 == 0)):
        raise UserError(f"{path}: 'sizes' must be a list of whole numbers, each at least 1.")
    sizes = sizes.astype(np.int64)
    total = int(sizes.sum())
    if total != n_rows:
        raise UserError(f"{path}: 'sizes' adds up to {total:,}, but 'vectors' has {n_rows:,} rows.")
    return sizes


def _labels(path: Path, array: NDArray[Any], n_items: int, optional: bool) -> list[str]:
    if array.shape not in {(n_items,), (n_items, 1)}:
        raise UserError(f"{path}: 'labels' has shape {array.shape}, but there are {n_items:,} items to label.")
    labels = [cell_text(label) for label in array.ravel().tolist()]
    missing = [row for row, label in enumerate(labels) if not label]
    if missing and not optional:
        raise UserError(f"{path}: row {abbreviated_list(missing)} of 'labels' (from 0) is empty or NaN.")
    return labels
