"""Tables in files: telling their format, and reading workbooks, JSON and Parquet."""

import io
import json
import re
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

from vmflearn.data import limits
from vmflearn.data.archives import DAMAGE, TABLE_ENDINGS, ZIP, unpack_table
from vmflearn.data.grids import delimited_rows, from_grid
from vmflearn.data.table import Column, Layout, Row, Table, simplify
from vmflearn.data.text import EXPORT, cell_text, decode
from vmflearn.errors import UserError

# How such files begin.
PARQUET = b"PAR1"
GZIP = b"\x1f\x8b"

JSON_OBJECTS = re.compile(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:')
FEWEST_ROWS_OF_DATA = 10  # A sheet with fewer, beside a far longer one, holds notes.

SAMPLE_CHARACTERS = 2000  # Some exports begin with a few lines about themselves.
DATE_AND_TIME = r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4},? \d\d?[:.]\d\d(:\d\d)?(\s[APap][Mm])?"
# Formats that would make nonsense as lines of text, by how a record's first line starts.
NO_TABLES = {
    r"TY  - \w+$": "a list of references in RIS",
    r"@[A-Za-z]+\{[^\s,]*,": "a list of references in BibTeX",
    r"PMID- ?\d+$": "a list of references in PubMed's format",
    r"%0 [A-Z][a-z]+": "a list of references in EndNote's format",
    r"FN (Clarivate|Thomson Reuters|ISI)": "a list of references from Web of Science",
    rf"\u200e?(\[{DATE_AND_TIME}\]|{DATE_AND_TIME} -) ": "a WhatsApp chat",
    r"From \S+ [A-Z][a-z]{2} [A-Z][a-z]{2} +\d": "a mailbox",
    r"[\d:]{5,8}[,.]\d{3} --> ": "a file of subtitles",
    r"<\?xml |(?i:<!doctype html)": "XML or a web page",
    r"\{\\rtf": "an RTF document",
}

Records = dict[int, Any]  # by the number of their row or line


def read_table(path: Path, layout: Layout) -> Table:
    if not path.is_file():
        raise UserError(f"{path} is not a file.")
    return parse_table(path, *unpack_table(path), layout)


@lru_cache(maxsize=1)  # A table is looked at to tell texts from vectors, and then read as the one or the other.
def parse_table(path: Path, ending: str, content: bytes, layout: Layout) -> Table:
    """`path` only names the table in messages."""
    if content.startswith(PARQUET):
        from vmflearn.data.parquet import read_parquet

        records, class_names = read_parquet(path, limits.TABLE_BYTES, content)
        return _from_records(path, dict(enumerate(records, 1)), class_names)
    if content.startswith(ZIP):
        return from_grid(path, _workbook_rows(path, content, layout.sheet), layout)

    if content.startswith(GZIP):
        raise UserError(f"{path} is compressed. Unpack it, or let its name end in .gz.")

    text, code_page = decode(path, content, layout.encoding)
    if ending in {".json", ".jsonl", ".ndjson"} or JSON_OBJECTS.match(text):
        table = _from_records(path, _json_records(path, text), class_names={})
    else:
        if not layout.separator:
            _refuse_other_formats(path, ending, text)
        table = from_grid(path, delimited_rows(path, text, layout), layout, is_delimited=True)
    if code_page:
        table.notes.append(f"{path.name} was read as {code_page}.")
    return table


def _refuse_other_formats(path: Path, ending: str, text: str) -> None:
    start = r"\A\s*" if ending in TABLE_ENDINGS else "^"  # A true table may hold such a record in one of its cells.
    for pattern, name in NO_TABLES.items():
        if re.search(f"{start}(?:{pattern})", text[:SAMPLE_CHARACTERS], re.MULTILINE):
            remedy = "Export it as CSV, as Zotero can after importing it." if "references" in name else EXPORT
            raise UserError(f"{path} seems to be {name}. {remedy} If it is a table after all, name its --separator.")


def _workbook_rows(path: Path, content: bytes, sheet: str | None) -> list[Row]:
    try:
        sheets = _sheets(path, content)
    except (*DAMAGE, KeyError, SyntaxError) as error:
        raise UserError(f"{path} is not a readable .xlsx workbook ({error}).") from error

    if sheet:
        chosen = [rows for name, rows in sheets.items() if simplify(name) == simplify(sheet)]
    else:
        longest = max(map(len, sheets.values()), default=0)
        chosen = [rows for rows in sheets.values() if len(rows) >= min(FEWEST_ROWS_OF_DATA, longest / 2)]
    if len(chosen) != 1:
        names = ", ".join(map(repr, sheets)) or "none"
        raise UserError(f"{path} has these sheets with data: {names}. Name one with --sheet.")
    return chosen[0]


def _sheets(path: Path, content: bytes) -> dict[str, list[Row]]:
    """The rows that hold anything, of each sheet that has such rows."""
    import openpyxl
    from openpyxl.utils.escape import unescape  # Excel writes control characters as _x000D_ and the like.

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.refuse_unpacked(limits.unpacked_bytes(archive), limits.TABLE_BYTES, path)
        has_merges = any(b"mergeCell" in archive.read(name) for name in archive.namelist())
    # Reading row by row takes far less memory, but does not show which cells are merged.
    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=not has_merges, data_only=True)

    sheets: dict[str, list[Row]] = {}
    size = 0
    for sheet in workbook.worksheets:
        if has_merges:
            _fill_merged_cells(sheet)
        else:
            sheet.reset_dimensions()  # Some programs record a wrong size, which would hide rows.
        for number, stored in enumerate(sheet.iter_rows(values_only=True), 1):
            values = [unescape(value) if isinstance(value, str) else value for value in stored]
            # A text is stored once, however many cells show it.
            size += sum(len(value) if isinstance(value, str) else 1 for value in values)
            limits.refuse_unpacked(size, limits.TABLE_BYTES, path)
            if any(map(cell_text, values)):
                sheets.setdefault(sheet.title, []).append(Row(number, values))
    return sheets


def _fill_merged_cells(sheet: Any) -> None:
    """A merged cell counts for all its rows. One that spans columns, as a title does, stays in the first."""
    for merged in list(sheet.merged_cells.ranges):
        sheet.unmerge_cells(merged.coord)
        value = sheet.cell(merged.min_row, merged.min_col).value
        for row in range(merged.min_row, merged.max_row + 1):
            sheet.cell(row, merged.min_col, value)


def _json_records(path: Path, text: str) -> Records:
    """The rows of one JSON document, or else of JSON Lines."""
    try:
        return dict(enumerate(_rows_of(json.loads(text)), 1))
    except (ValueError, RecursionError) as error:
        if text.lstrip().startswith(("[", "{\n")):
            raise UserError(f"{path}, line {getattr(error, 'lineno', 1)}, is not valid JSON.") from error

    records = {}
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if line.strip():
                records[number] = json.loads(line)
        except (ValueError, RecursionError) as error:
            raise UserError(f"{path}, line {number}, is not valid JSON: one object per line.") from error
    return records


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


def _from_records(path: Path, records: Records, class_names: dict[str, dict[str, str]]) -> Table:
    # Rows may spell a column's name differently, so cells are gathered under its simplified name.
    spellings: dict[str, str] = {}
    rows = []
    for number, record in records.items():
        if not isinstance(record, dict | str):
            raise UserError(f"{path}, row {number}, is not a JSON object of column names and values.")
        flat = _flat(record) if isinstance(record, dict) else {"text": record}
        rows.append({spellings.setdefault(simplify(name), name): value for name, value in flat.items()})
        if len(rows[-1]) < len(flat):
            raise UserError(f"{path}, row {number}, has column names that differ only in case or spacing. Rename one.")

    columns = [
        Column(number, cell_text(name), [row.get(name) for row in rows], class_names.get(name, {}))
        for number, name in enumerate(spellings.values(), 1)
    ]
    return Table(path, columns, list(records))
