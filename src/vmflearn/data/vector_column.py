"""Vectors that stand in one column of a table, as lists of numbers."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmflearn.data.labels import doubts
from vmflearn.data.tables import columns
from vmflearn.data.tables.dimensions import with_joined_dimensions
from vmflearn.data.tables.files import read_table
from vmflearn.data.tables.names import KnownNames, as_list, simplify
from vmflearn.data.tables.table import Column, Layout, Names, Table
from vmflearn.errors import UserError, abbreviated_list

NAME_COLUMNS = ("name", "file", "filename", "file name", "path", "image", "id", "title")


class TableVectors(NamedTuple):
    vectors: NDArray[np.float32]
    labels: list[str] | None
    names: list[str] | None
    rows: list[int]
    notes: list[str]
    table: Table  # as it was read, before any columns were joined into one


def read_vector_column(
    path: Path,
    use_labels: bool,
    labels_optional: bool,
    vector_column: str | None = None,
    label_column: Names = None,
    **layout: Any,
) -> TableVectors:
    """A row with no vector, or without a label that it needs, is skipped and noted."""
    original = read_table(path, KnownNames(vector_column, label_column), Layout(**layout))
    if not original.rows:
        raise UserError(f"{path} has no rows of data.")
    table = original
    if not vector_column and not columns.vector_columns(original):
        table = with_joined_dimensions(original, as_list(label_column))

    column = columns.vector_column(path, table, vector_column)
    labels = _labels(path, table, label_column, column, labels_optional) if use_labels else None
    names = _names(table)

    kept = [index for index, cell in enumerate(column.cells) if cell]
    if labels and not labels_optional:
        kept = [index for index in kept if labels[index]]
    if not kept:
        raise UserError(f"No row of {path} has both a vector and a label. Pass --no-labels, or name other columns.")
    rows = [table.rows[index] for index in kept]
    skipped = sorted(set(table.rows) - set(rows))
    notes = list(table.notes)
    if skipped:
        notes.append(f"Skipped {len(skipped)} with no vector or no label: {path.name} row {abbreviated_list(skipped)}.")

    return TableVectors(
        vectors=_matrix(path, rows, [column.cells[index] for index in kept]),
        labels=[labels[index] for index in kept] if labels else None,
        names=[names[index] for index in kept] if names else None,
        rows=rows,
        notes=notes + doubts(labels or []),
        table=original,
    )


def _labels(path: Path, table: Table, label_names: Names, vector_column: Column, optional: bool) -> list[str] | None:
    taken = [vector_column]
    if optional:
        chosen = columns.optional_label_columns(path, table, label_names, taken)
        return columns.labels_of(table, chosen) if chosen else None
    if not label_names and not columns.label_guesses(table, taken):
        return None

    try:
        chosen = columns.label_columns(path, table, label_names, taken)
    except UserError as error:
        raise UserError(f"{error} Or pass --no-labels.") from error
    return columns.labels_of(table, chosen)


def _names(table: Table) -> list[str] | None:
    """The items' names, from the first of `NAME_COLUMNS` that has a different value in every row."""
    distinct = {simplify(column.name): column for column in table.columns if len(set(column.cells)) == len(table.rows)}
    return next((distinct[name].cells for name in NAME_COLUMNS if name in distinct), None)


def _matrix(path: Path, rows: list[int], cells: list[str]) -> NDArray[np.float32]:
    vectors = [_numbers(f"{path}, row {row},", cell) for row, cell in zip(rows, cells, strict=True)]
    for row, vector in zip(rows, vectors, strict=True):
        if len(vector) != len(vectors[0]):
            raise UserError(f"{path}, row {row}, has {len(vector)} numbers, but row {rows[0]} has {len(vectors[0])}.")
    return np.array(vectors)


def _numbers(place: str, cell: str) -> NDArray[np.float32]:
    if "..." in cell:
        raise UserError(f"{place} has a vector that was cut short by '...'. Save each as a list, with .tolist().")
    try:
        with np.errstate(over="ignore"):
            vector = np.array(columns.WRAPPING.sub(" ", cell).split(), dtype=np.float32)
    except ValueError as error:
        raise UserError(f"{place} has no list of numbers, but {cell[:40]!r}.") from error
    if len(vector) < 2 or not (np.isfinite(vector).all() and vector.any()):
        raise UserError(f"{place} has a vector that is zero, NaN, infinite or a single number.")
    return vector
