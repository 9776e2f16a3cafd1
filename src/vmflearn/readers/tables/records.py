"""Formats in which every cell knows its column: JSON and Parquet."""

import json
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.readers import limits
from vmflearn.readers.cells import cell_text
from vmflearn.readers.tables.names import simplify
from vmflearn.readers.tables.table import Column, Table

Records = list[tuple[int, dict[str, Any]]]


def from_parquet(path: Path, content: bytes) -> Table:
    from vmflearn.readers.parquet import read_parquet

    records, class_names = read_parquet(path, limits.TABLE_BYTES, content)
    return _table(path, list(enumerate(records, 1)), class_names, [])


def from_json(path: Path, text: str, notes: list[str]) -> Table:
    try:
        records = list(enumerate(_rows_of(json.loads(text)), 1))
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith(("[", "{\n")):
            raise UserError(f"{path}, line {getattr(error, 'lineno', 1)}, is not valid JSON.") from error
        records = [
            (number, _line(path, number, line)) for number, line in enumerate(text.split("\n"), 1) if line.strip()
        ]
    records = [(number, {"text": record} if isinstance(record, str) else record) for number, record in records]
    for number, record in records:
        if not isinstance(record, dict):
            raise UserError(f"{path}, row {number}, is not a JSON object of column names and values.")
    return _table(path, records, {}, notes)


def _line(path: Path, number: int, line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path}, line {number}, is not valid JSON: one object per line.") from error


def _rows_of(whole: Any) -> list[Any]:
    """The rows of an array, of an object that wraps one, or of pandas' layouts by column and "split"."""
    if not isinstance(whole, dict):
        return whole if isinstance(whole, list) else [whole]
    values = list(whole.values())
    if whole.keys() >= {"columns", "data"} and all(isinstance(each, list) for each in values):
        return [dict(zip(map(str, whole["columns"]), row, strict=False)) for row in whole["data"]]
    if values and all(isinstance(each, dict) and each.keys() == values[0].keys() for each in values):
        if all(map(str.isdecimal, whole)):
            return values
        return [{name: column[row] for name, column in whole.items()} for row in values[0]]
    arrays = [each for each in values if isinstance(each, list) and each and isinstance(each[0], dict)]
    return arrays[0] if len(arrays) == 1 else [whole]


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """An object within a row gives columns such as data.text, and a list of texts gives lines."""
    flat: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{name}.")
        else:
            is_texts = isinstance(value, list) and all(isinstance(each, str) for each in value)
            flat[prefix + name] = "\n".join(value) if is_texts else value
    return flat


def _table(path: Path, records: Records, class_names: dict[str, dict[str, str]], notes: list[str]) -> Table:
    records = [(number, _flat(record)) for number, record in records]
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
