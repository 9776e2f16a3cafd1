"""Formats in which every cell knows its column: JSON and Parquet."""

import json
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.readers import limits
from vmflearn.readers.cells import cell_text
from vmflearn.readers.tables.table import Column, Table, simplify

Records = list[tuple[int, dict[str, Any]]]


def from_parquet(path: Path, content: bytes) -> Table:
    from vmflearn.readers.parquet import read_parquet

    records, class_names = read_parquet(path, limits.TABLE_BYTES, content)
    return _table(path, list(enumerate(records, 1)), class_names, [])


def from_json(path: Path, text: str, notes: list[str]) -> Table:
    whole = text.lstrip().startswith("[")
    records = []
    for number, line in enumerate([text] if whole else text.split("\n"), 1):
        try:
            if line.strip():
                records.append((number, json.loads(line)))
        except (ValueError, RecursionError) as error:
            where = number + getattr(error, "lineno", 1) - 1
            raise UserError(f"{path}, line {where}, is not valid JSON: one object per line.") from error
    records = list(enumerate(records[0][1], 1)) if whole else records
    for number, record in records:
        if not isinstance(record, dict):
            raise UserError(f"{path}, row {number}, is not a JSON object of column names and values.")
    return _table(path, records, {}, notes)


def _table(path: Path, records: Records, class_names: dict[str, dict[str, str]], notes: list[str]) -> Table:
    simple = {name: simplify(name) for name in dict.fromkeys(name for _, record in records for name in record)}
    names = {key: name for name, key in simple.items()}
    cells: dict[str, list[str]] = {key: [] for key in names}
    for number, record in records:
        values = {simple[name]: value for name, value in record.items()}
        if len(values) < len(record):
            raise UserError(f"{path}, row {number}, has column names that differ only in case or spacing. Rename one.")
        for key, column in cells.items():
            column.append(cell_text(values.get(key)))
    columns = [
        Column(number, cell_text(name), cells[key], class_names.get(name, {}))
        for number, (key, name) in enumerate(names.items(), 1)
    ]
    return Table(columns, [number for number, _ in records], notes)
