"""Formats in which every cell knows its column: JSON and Parquet."""

import json
from pathlib import Path
from typing import Any

from vmflearn.data import limits
from vmflearn.data.cells import cell_text
from vmflearn.data.tables.names import simplify
from vmflearn.data.tables.table import Column, Table
from vmflearn.errors import UserError

Records = list[tuple[int, dict[str, Any]]]  # each with the number of its row or line


def from_parquet(path: Path, content: bytes) -> Table:
    from vmflearn.data.parquet import read_parquet

    records, class_names = read_parquet(path, limits.TABLE_BYTES, content)
    return _table(path, list(enumerate(records, 1)), class_names, notes=[])


def from_json(path: Path, text: str, notes: list[str]) -> Table:
    records = []
    for number, value in _numbered_values(path, text):
        record = {"text": value} if isinstance(value, str) else value
        if not isinstance(record, dict):
            raise UserError(f"{path}, row {number}, is not a JSON object of column names and values.")
        records.append((number, record))
    return _table(path, records, class_names={}, notes=notes)


def _numbered_values(path: Path, text: str) -> list[tuple[int, Any]]:
    """The rows of one JSON document, or else of JSON Lines."""
    try:
        return list(enumerate(_rows_of(json.loads(text)), 1))
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith(("[", "{\n")):
            raise UserError(f"{path}, line {getattr(error, 'lineno', 1)}, is not valid JSON.") from error
    lines = enumerate(text.split("\n"), 1)
    return [(number, _parse_line(path, number, line)) for number, line in lines if line.strip()]


def _parse_line(path: Path, number: int, line: str) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path}, line {number}, is not valid JSON: one object per line.") from error


def _rows_of(content: Any) -> list[Any]:
    """The rows of an array, of an object that wraps one, or of pandas' layouts "split", "index" and "columns"."""
    if isinstance(content, list):
        return content
    if not isinstance(content, dict):
        return [content]

    values = list(content.values())
    if content.keys() >= {"columns", "data"} and all(isinstance(value, list) for value in values):
        names = [str(name) for name in content["columns"]]
        return [dict(zip(names, row, strict=False)) for row in content["data"]]

    if values and all(isinstance(value, dict) and value.keys() == values[0].keys() for value in values):
        is_keyed_by_row = all(map(str.isdecimal, content))
        if is_keyed_by_row:
            return values
        return [{name: column[row] for name, column in content.items()} for row in values[0]]

    arrays = [value for value in values if isinstance(value, list) and value and isinstance(value[0], dict)]
    return arrays[0] if len(arrays) == 1 else [content]


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """An object within a row gives columns such as data.text, and a list of texts gives lines."""
    flat: dict[str, Any] = {}
    for name, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{name}.")
        elif isinstance(value, list) and all(map(_has_text, value)):
            flat[prefix + name] = _joined(value)
        else:
            flat[prefix + name] = value
    return flat


def _has_text(item: Any) -> bool:
    return isinstance(item.get("text") if isinstance(item, dict) else item, str)


def _joined(items: list[Any]) -> str:
    """Chats give a message as spans, each with a type such as bold or link. Those are parts of one line."""
    are_spans = any(isinstance(item, dict) and "type" in item for item in items)
    texts = [item["text"] if isinstance(item, dict) else item for item in items]
    return "".join(texts) if are_spans else "\n".join(texts)


def _table(path: Path, records: Records, class_names: dict[str, dict[str, str]], notes: list[str]) -> Table:
    records = [(number, _flat(record)) for number, record in records]
    # Rows may spell a column's name differently, so cells are gathered under its simplified name, the key.
    all_names = dict.fromkeys(name for _, record in records for name in record)
    key_by_name = {name: simplify(name) for name in all_names}
    name_by_key = {key: name for name, key in key_by_name.items()}

    cells: dict[str, list[str]] = {key: [] for key in name_by_key}
    for number, record in records:
        values = {key_by_name[name]: value for name, value in record.items()}
        if len(values) < len(record):
            raise UserError(f"{path}, row {number}, has column names that differ only in case or spacing. Rename one.")
        for key, column in cells.items():
            column.append(cell_text(values.get(key)))

    columns = [
        Column(number, cell_text(name), cells[key], class_names.get(name, {}))
        for number, (key, name) in enumerate(name_by_key.items(), 1)
    ]
    return Table(columns, [number for number, _ in records], notes)
