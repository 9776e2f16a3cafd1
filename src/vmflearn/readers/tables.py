"""Users' tables, in any common format, as named columns of text."""

import csv
import io
import json
import re
import zipfile
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.readers import limits
from vmflearn.readers.cells import cell_text
from vmflearn.readers.decoding import read_text

Row = tuple[int, list[str]]  # the line or row number that the user sees, and the cells
DELIMITERS = "\t;,|"
LONGEST_COLUMN_NAME = 60


@dataclass(frozen=True)
class Table:
    columns: list[str]
    rows: list[Row]
    notes: list[str]


def simplify(name: str) -> str:
    """A column name without the differences that people do not mean."""
    return " ".join(re.split(r"[\s_-]+", name.strip().casefold()))


def read_table(
    path: Path, is_known_column: Callable[[str], bool], encoding: str | None = None, sheet: str | None = None
) -> Table:
    """Read a table. `is_known_column` helps to tell the header from a title above it."""
    if not path.is_file():
        raise UserError(f"{path} is not a file.")
    limits.refuse_above(path.stat().st_size, limits.TABLE_BYTES, str(path), "bytes", "Take a sample of it.")
    with path.open("rb") as file:
        signature = file.read(4)
    if signature == b"PAR1":
        return _from_records(path, _parquet_records(path), [])
    if signature == b"PK\x03\x04":
        return _from_grid(path, _workbook_rows(path, sheet), is_known_column, [])
    if signature == b"\xd0\xcf\x11\xe0" or signature.startswith(b"\x1f\x8b"):
        raise UserError(f"{path} is an old Excel file or is compressed. Save it as .xlsx or plain CSV.")
    text, notes = read_text(path, encoding)
    if path.suffix.lower() in {".json", ".jsonl", ".ndjson"}:
        return _from_records(path, _json_records(path, text), notes)
    return _from_grid(path, _delimited_rows(path, text), is_known_column, notes)


def _delimited_rows(path: Path, text: str) -> list[Row]:
    csv.field_size_limit(limits.TABLE_BYTES)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = max(DELIMITERS, key=lambda candidate: _regularity(text[: 2 * 10**6], candidate))
    # Some programs quote nothing. If every line is then a whole row, a quotation mark is just a character,
    # and reading it as more would join several rows into one.
    lines = _parse(path, text, delimiter, csv.QUOTE_NONE)
    widths = [len(cells) for _, cells in lines if any(cells)]
    is_regular = bool(widths) and set(widths[widths.index(widths[-1]) :]) == {max(widths)} != {1}
    try:
        rows = _parse(path, text, delimiter, csv.QUOTE_MINIMAL)
    except UserError:
        if is_regular and delimiter == "\t":
            return lines
        raise
    return lines if is_regular and len(rows) < len(lines) and max(len(c) for _, c in rows) == max(widths) else rows


def _regularity(text: str, delimiter: str) -> float:
    """The share of the first rows that this delimiter cuts into the same number of cells, two or more."""
    widths: Counter[int] = Counter()
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        widths.update(len(cells) for cells in islice(filter(None, reader), 200))
    return max((count for width, count in widths.items() if width > 1), default=0) / max(1, widths.total())


def _parse(path: Path, text: str, delimiter: str, quoting: Any) -> list[Row]:
    reader = csv.reader(
        io.StringIO(re.sub(r'" +$', '"', text, flags=re.MULTILINE)),
        delimiter=delimiter,
        quoting=quoting,
        skipinitialspace=True,
        strict=True,
    )
    rows, line = [], 1
    try:
        for cells in reader:
            rows.append((line, [cell_text(cell) for cell in cells]))
            line = reader.line_num + 1
    except csv.Error as error:
        raise UserError(f"{path}, line {line}: a quotation mark is not closed or not doubled ({error}).") from error
    return rows


def _workbook_rows(path: Path, sheet: str | None) -> list[Row]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        limits.refuse_above(unpacked, limits.TABLE_BYTES, str(path), "bytes unpacked", "Take a sample of it.")
        workbook = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        sheets = {}
        for page in workbook.worksheets:
            page.reset_dimensions()  # Some programs record a wrong size, which would hide rows.
            rows = [[cell_text(cell) for cell in cells] for cells in page.iter_rows(values_only=True)]
            if any(map(any, rows)):
                sheets[page.title] = list(enumerate(rows, 1))
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise UserError(f"{path} is not a readable .xlsx workbook ({error}).") from error
    chosen = [rows for name, rows in sheets.items() if sheet is None or simplify(name) == simplify(sheet)]
    if len(chosen) != 1:
        names = ", ".join(map(repr, sheets)) or "none"
        raise UserError(f"{path} has these sheets with data: {names}. Name one (--sheet, or text.sheet).")
    return chosen[0]


def _parquet_records(path: Path) -> list[tuple[int, dict[str, Any]]]:
    from vmflearn.readers.parquet import read_parquet

    return list(enumerate(read_parquet(path, limits.TABLE_BYTES), 1))


def _json_records(path: Path, text: str) -> list[tuple[int, dict[str, Any]]]:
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
    return records


def _from_records(path: Path, records: list[tuple[int, dict[str, Any]]], notes: list[str]) -> Table:
    columns = {simplify(key): cell_text(key) for _, record in records for key in record}
    rows = []
    for number, record in records:
        cells = {simplify(key): value for key, value in record.items()}
        if len(cells) < len(record):
            raise UserError(f"{path}, row {number}, has column names that differ only in case or spacing. Rename one.")
        rows.append((number, [cell_text(cells.get(key)) for key in columns]))
    return Table(list(columns.values()), rows, notes)


def _from_grid(path: Path, grid: list[Row], is_known_column: Callable[[str], bool], notes: list[str]) -> Table:
    rows = [(number, cells) for number, cells in grid if any(cells)]
    if not rows:
        raise UserError(f"{path} is empty.")
    position = _header_position(path, rows, is_known_column)
    (header_line, header), body = rows[position], rows[position + 1 :]
    if position:
        notes.append(f"{path.name}: the lines above the header on line {header_line} were read as a title.")
    if blank := sum(number > header_line for number, _ in grid) - len(body):
        notes.append(f"{path.name}: {blank} blank rows were left out.")
    for number, cells in body:
        if any(cells[len(header) :]):
            raise UserError(
                f"{path}, line {number}, has {len(cells)} cells, but the header on line {header_line} has "
                f"{len(header)}. Put quotation marks around text that holds the separator."
            )
    if repeated := [str(number) for number, cells in body if cells == header]:
        notes.append(f"{path.name}: the header is repeated on line {', '.join(repeated)}, which was left out.")
    padded = [(number, (cells + [""] * len(header))[: len(header)]) for number, cells in body if cells != header]
    return Table(header, padded, notes)


def _header_position(path: Path, rows: list[Row], is_known_column: Callable[[str], bool]) -> int:
    filled = [sum(map(bool, cells)) for _, cells in rows[:200]]
    usual = Counter(reversed(filled)).most_common(1)[0][0]
    # One name may be missing: pandas leaves its index column unnamed.
    wide_enough = [row for row, count in enumerate(filled[:20]) if count >= max(min(usual, 2), usual - 1)]
    known = {row: sum(map(is_known_column, rows[row][1])) for row in wide_enough}
    first = wide_enough[0] if wide_enough else None
    if first is not None and (known[first] or max(map(len, rows[first][1])) <= LONGEST_COLUMN_NAME):
        # A title may be as wide as the table. Only two known names, which data hardly has, overrule it.
        return first if known[first] else next((row for row in wide_enough if known[row] >= 2), first)
    raise UserError(f"{path} has no header. Add a first row that names the columns, such as: text,label")
