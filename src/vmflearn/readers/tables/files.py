"""Telling a table's format."""

import re
from pathlib import Path

from vmflearn.errors import UserError
from vmflearn.readers.archives import ZIP, unpack_table
from vmflearn.readers.decoding import decode
from vmflearn.readers.tables.delimited import delimited_rows
from vmflearn.readers.tables.grids import from_grid
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.records import from_json, from_parquet
from vmflearn.readers.tables.table import Layout, Table
from vmflearn.readers.tables.workbooks import workbook_rows

# How the files of each format begin.
PARQUET = b"PAR1"
OLD_OR_ENCRYPTED_EXCEL = b"\xd0\xcf\x11\xe0"
JSON_OBJECTS = re.compile(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:')


def read_table(path: Path, known: KnownNames, layout: Layout) -> Table:
    """`known` helps to tell the header from a title above it."""
    if not path.is_file():
        raise UserError(f"{path} is not a file.")
    ending, content = unpack_table(path)
    return parse_table(path, ending, content, known, layout)


def parse_table(path: Path, ending: str, content: bytes, known: KnownNames, layout: Layout) -> Table:
    """`path` only names the table in messages."""
    if content.startswith(PARQUET):
        return from_parquet(path, content)
    if content.startswith(ZIP):
        rows = workbook_rows(path, content, layout.sheet)
        return from_grid(path, rows, known, layout.header, notes=[])
    if content.startswith(OLD_OR_ENCRYPTED_EXCEL):
        raise UserError(f"{path} is an old or encrypted Excel file. Save it as .xlsx or CSV, without a password.")

    text, notes = decode(path, content, layout.encoding)
    if ending in {".json", ".jsonl", ".ndjson"} or JSON_OBJECTS.match(text):
        return from_json(path, text, notes)
    rows = delimited_rows(path, text, known, layout, notes)
    return from_grid(path, rows, known, layout.header, notes, is_delimited=True)
