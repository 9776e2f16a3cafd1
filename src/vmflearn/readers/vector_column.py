"""Vectors that stand in one column of a table, as lists of numbers."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers.labels import doubts
from vmflearn.readers.tables import columns
from vmflearn.readers.tables.dimensions import with_joined_dimensions
from vmflearn.readers.tables.files import read_table
from vmflearn.readers.tables.names import KnownNames, as_list, simplify
from vmflearn.readers.tables.table import Layout, Names

NAME_COLUMNS = ("name", "file", "filename", "file name", "path", "image", "id", "title")


def read_vector_column(
    path: Path,
    use_labels: bool,
    labels_optional: bool,
    vector_column: str | None = None,
    label_column: Names = None,
    **layout: Any,
) -> dict[str, Any]:
    """The fields of `Vectors`. A row with no vector, or without a label that it needs, is skipped and noted."""
    table = whole = read_table(path, KnownNames(vector_column, label_column), Layout(**layout))
    if not table.rows:
        raise UserError(f"{path} has no rows of data.")
    if not vector_column and not columns.vector_columns(table):
        table = with_joined_dimensions(table, as_list(label_column))
    cells, chosen = columns.vector_column(path, table, vector_column), []
    if use_labels and labels_optional:
        chosen = columns.optional_label_columns(path, table, label_column, [cells])
    elif use_labels and (label_column or columns.label_guesses(table, [cells])):
        try:
            chosen = columns.label_columns(path, table, label_column, [cells])
        except UserError as error:
            raise UserError(f"{error} Or pass --no-labels.") from error
    labels = columns.labels_of(table, chosen) if chosen else None
    kept = [at for at, cell in enumerate(cells.cells) if cell and (labels is None or labels_optional or labels[at])]
    rows = [table.rows[at] for at in kept]
    if not kept:
        raise UserError(f"No row of {path} has both a vector and a label. Pass --no-labels, or name other columns.")
    if skipped := sorted(set(table.rows) - set(rows)):
        table.notes.append(
            f"Skipped {len(skipped)} with no vector or no label: {path.name} row {abbreviated_list(skipped)}."
        )
    vectors = [_numbers(f"{path}, row {row},", cells.cells[at]) for at, row in zip(kept, rows, strict=True)]
    for row, vector in zip(rows, vectors, strict=True):
        if len(vector) != len(vectors[0]):
            raise UserError(f"{path}, row {row}, has {len(vector)} numbers, but row {rows[0]} has {len(vectors[0])}.")
    named = {
        simplify(column.name): column.cells for column in table.columns if len(set(column.cells)) == len(table.rows)
    }
    names = next((named[name] for name in NAME_COLUMNS if name in named), None)
    return {
        "vectors": np.array(vectors),
        "sizes": np.ones(len(kept), np.int64),
        "labels": labels and [labels[at] for at in kept],
        "names": names and [names[at] for at in kept],
        "table_rows": rows,
        "notes": table.notes + doubts(labels or []),
        "table": whole,
    }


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
