"""Precomputed vectors: an .npz of `vectors` with optional `labels`, `names` and `sizes`, or columns of a table."""

import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.numbering import number_distinct
from vmflearn.data import columns, limits
from vmflearn.data.items import Bags, Items, mean_directions
from vmflearn.data.kinds import ARRAYS, kind_of
from vmflearn.data.labels import unified
from vmflearn.data.options import Reading
from vmflearn.data.table import Column, Layout, Table, needs_labels, simplify
from vmflearn.data.table_files import read_table
from vmflearn.data.text import cell_text
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.storage import formats

NUMERIC_KINDS = "fiub"  # NumPy's codes for floats, signed and unsigned integers, and booleans
NAME_COLUMNS = ("name", "file", "filename", "file name", "path", "image", "id", "title")


def read_vectors(path: Path, reading: Reading) -> Items:
    """As the file has them: single, or in the bags of documents."""
    if not path.is_file():
        raise UserError(f"{path} is not a file.")
    items = _from_arrays(path, reading) if kind_of(path) == ARRAYS else _from_table(path, reading)
    assert items.bags
    count, dim = items.bags.vectors.shape
    summary = [f"vectors: {count:,} in dimension {dim:,}"]
    labels = np.array(unified(items.labels.tolist(), items.notes))
    return replace(items, labels=labels, reading=reading, summary=summary, files=[path] * len(items))


def are_documents(path: Path) -> bool:
    return path.suffix.lower() == ".npz" and bool(formats.load(path, only=["sizes"]).arrays)


def as_single_vectors(items: Items) -> Items:
    """Where rows form documents, each counts as its mean direction."""
    bags = items.bags
    if not bags or bags.sizes.max() == 1:
        return items
    means = replace(bags, vectors=mean_directions(bags.vectors, bags.sizes), sizes=np.ones_like(bags.sizes))
    note = f"The vectors have 'sizes', so each of their {len(items):,} documents counts as its mean direction."
    return replace(items, bags=means, rows=np.arange(1, len(items) + 1), notes=[*items.notes, note])


def _from_table(path: Path, reading: Reading) -> Items:
    """A row with no vector, or without a label that it needs, is skipped and noted."""
    table = read_table(path, Layout.of(reading))
    if not table.rows:
        raise UserError(f"{path} has no rows of data.")
    notes = list(table.notes)
    chosen = columns.vector_columns(table, reading)
    if len(chosen) > 1:
        notes.append(f"The {len(chosen):,} columns from {chosen[0]} to {chosen[-1]} are the dimensions of a vector.")
    if not reading.get("label_column") and not columns.label_guesses(table, chosen):
        reading = reading | {"use_labels": False}
    _, labels = columns.read_labels(table, reading, chosen, notes)

    has_vector = np.zeros(len(table.rows), bool)
    for column in chosen:
        if not has_vector.all():
            has_vector |= [isinstance(value, list) or bool(cell_text(value)) for value in column.values]
    kept = np.flatnonzero(has_vector & [bool(label) or not needs_labels(reading) for label in labels])
    if not len(kept):
        raise UserError(f"No row of {path} has both a vector and a label. Pass --no-labels, or name other columns.")
    skipped = np.delete(table.rows, kept).tolist()
    if skipped:
        notes.append(f"Skipped {len(skipped)} with no vector or no label: {path.name} row {abbreviated_list(skipped)}.")

    items = Items.of_vectors(matrix_of(table, chosen, kept), np.array(labels)[kept])
    names = {simplify(column.name): column for column in table.columns if simplify(column.name) in NAME_COLUMNS}
    for column in (names[name] for name in reversed(NAME_COLUMNS) if name in names):
        if len(set(column.cells)) == len(table.rows):
            items = replace(items, names=np.array(column.cells)[kept])
    return replace(items, rows=np.array(table.rows)[kept], notes=notes, tables={path: table})


def matrix_of(table: Table, chosen: list[Column], kept: NDArray[Any]) -> NDArray[np.float32]:
    """The vectors in these columns, of the rows at the positions `kept`."""
    places = [f"{table.path}, row {table.rows[at]}," for at in kept]
    with np.errstate(over="ignore"):  # What overflows becomes infinite, and is refused below.
        if len(chosen) > 1:
            X = np.column_stack([_numbers_in(column) for column in chosen])[kept]
        else:
            vectors = [_vector_in(chosen[0].values[at], place) for at, place in zip(kept, places, strict=True)]
            for place, vector in zip(places, vectors, strict=True):
                if len(vector) != len(vectors[0]) or len(vector) < 2:
                    first = f"row {table.rows[kept[0]]} has {len(vectors[0])}"
                    raise UserError(
                        f"{place} has {len(vector)} numbers, but {first}, and all need the same two or more."
                    )
            X = np.array(vectors)
            if not isinstance(chosen[0].values[kept[0]], str):
                refuse_packed_bits(np.array([chosen[0].values[at] for at in kept[:1000]]), str(table.path))
    for position in _without_direction(X):
        raise UserError(f"{places[position]} has a vector that is zero, infinite or not all numbers.")
    return X


def _numbers_in(column: Column) -> NDArray[np.float32]:
    """NaN stands for a cell that holds none."""
    with suppress(ValueError, TypeError):
        return np.asarray(column.values, np.float32)

    has_points = "." in "".join(column.sample)
    numbers = np.full(len(column.cells), np.nan, np.float32)
    for position, cell in enumerate(column.cells):
        # A spreadsheet may write −2.5 as (2.5) or as −2,5.
        plain = f"-{cell[1:-1]}" if cell[:1] + cell[-1:] == "()" else cell.replace("−", "-")
        with suppress(ValueError):
            numbers[position] = float(plain if has_points else plain.replace(",", "."))
    return numbers


def _vector_in(value: Any, place: str) -> NDArray[np.float32]:
    if isinstance(value, str) and "..." in value:
        raise UserError(f"{place} has a vector that was cut short by '...'. Save each as a list, with .tolist().")
    try:
        return np.array(
            columns.WRAPPING.sub(" ", value).split() if isinstance(value, str) else value, np.float32
        ).ravel()
    except (ValueError, TypeError) as error:
        raise UserError(f"{place} has no list of numbers, but {str(value)[:40]!r}.") from error


def _without_direction(X: NDArray[Any]) -> list[int]:
    return np.flatnonzero(~(np.isfinite(X).all(axis=1) & X.any(axis=1))).tolist()


def refuse_packed_bits(X: NDArray[Any], what: str) -> None:
    """Bytes of packed bits fill their range evenly. Rounded coordinates lie at its middle, and counts at its end."""
    if X.dtype in (np.int8, np.uint8):
        quarters = np.bincount(X[:1000].astype(np.uint8).ravel() // 64, minlength=4)
        if quarters.min() > quarters.sum() / 8:
            raise UserError(
                f"{what} holds bytes that may be packed bits, as of precision='ubinary' or 'binary'. Unpack those with "
                "np.unpackbits(X.view(np.uint8), axis=1) - 0.5. If they are coordinates, give X.astype(float)."
            )


def _from_arrays(path: Path, reading: Reading) -> Items:
    stored = _load(path)
    key = _key_of_vectors(path, stored.arrays)
    vectors = _checked_vectors(path, key, stored[key])
    sizes = _sizes(path, stored.arrays.get("sizes", np.ones(len(vectors))), len(vectors))
    bags = Bags(vectors, sizes, stored.meta.get("model"))  # Only vectors that a run made know their model.

    labels = names = np.full(len(sizes), "")
    if reading.get("use_labels", True) and "labels" in stored.arrays:
        labels = _labels(path, stored["labels"], len(sizes), reading)
    # An array of another length names something else, such as the classes.
    if "names" in stored.arrays and stored["names"].shape == sizes.shape:
        names = np.array([cell_text(name) for name in stored["names"].tolist()])
    copies = np.array(number_distinct(bag.tobytes() for bag in bags.as_list()))

    items = Items(labels, copies, np.arange(len(sizes)), names, bags=bags)
    unread = sorted(set(stored.arrays) - {key, "sizes", "labels", "names"})
    if unread:
        items.notes.append(
            f"{path.name}: only {key}, sizes, labels and names are read, not {abbreviated_list(unread)}."
        )
    return replace(items, record=stored.meta.get("data") or items.record)


def _load(path: Path) -> formats.Stored:
    size = path.stat().st_size
    limits.refuse_above(size, limits.MATRIX_BYTES, str(path), "bytes", "Take a sample of it.")
    if path.suffix.lower() != ".npy":
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:  # Loading it names any damage.
            limits.refuse_unpacked(limits.unpacked_bytes(archive), limits.MATRIX_BYTES, path)
        return formats.load(path)
    try:
        with path.open("rb") as file:
            formats.require_whole_array(file, size)
            return formats.Stored({"vectors": np.lib.format.read_array(file, allow_pickle=False)}, {})
    except (ValueError, EOFError) as error:
        raise formats.DamagedFileError(path, error) from error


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
    refuse_packed_bits(vectors, f"{path}: {key!r}")
    with np.errstate(over="ignore"):  # What overflows becomes infinite, and is refused below.
        vectors = vectors.astype(np.float32, copy=False)
    if bad_rows := _without_direction(vectors):
        raise UserError(f"{path}: row {abbreviated_list(bad_rows)} of {key!r} (from 0) is zero, NaN or infinite.")
    return vectors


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


def _without_axes_of_one(array: NDArray[Any]) -> NDArray[Any]:
    """A pooling layer leaves shapes such as (n, d, 1, 1), and a stack of batches of one has (n, 1, d)."""
    if array.ndim <= 2:
        return array
    return array.squeeze(tuple(axis for axis in range(1, array.ndim) if array.shape[axis] == 1))


def _sizes(path: Path, sizes: NDArray[Any], n_rows: int) -> NDArray[np.int64]:
    if sizes.ndim != 1 or sizes.dtype.kind not in "fiu" or not np.all((sizes >= 1) & (sizes % 1 == 0)):
        raise UserError(f"{path}: 'sizes' must be a list of whole numbers, each at least 1.")
    sizes = sizes.astype(np.int64)
    total = int(sizes.sum())
    if total != n_rows:
        raise UserError(f"{path}: 'sizes' adds up to {total:,}, but 'vectors' has {n_rows:,} rows.")
    return sizes


def _labels(path: Path, array: NDArray[Any], n_items: int, reading: Reading) -> NDArray[Any]:
    if array.shape not in {(n_items,), (n_items, 1)}:
        raise UserError(f"{path}: 'labels' has shape {array.shape}, but there are {n_items:,} items to label.")
    labels = np.array([cell_text(label) for label in array.ravel().tolist()])
    missing = np.flatnonzero(labels == "").tolist()
    if missing and needs_labels(reading):
        raise UserError(f"{path}: row {abbreviated_list(missing)} of 'labels' (from 0) is empty or NaN.")
    return labels
