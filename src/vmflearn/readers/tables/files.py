"""Telling a table's format."""

import re
from pathlib import Path

from vmflearn.errors import UserError
from vmflearn.readers.archives import ZIP, unpack_table
from vmflearn.readers.decoding import decode
from vmflearn.readers.tables.delimited import delimited_rows
from vmflearn.readers.tables.grids import from_grid
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.other_formats import refuse_binary_format, refuse_text_format
from vmflearn.readers.tables.records import from_json, from_parquet
from vmflearn.readers.tables.table import Layout, Table
from vmflearn.readers.tables.workbooks import workbook_rows

# How the files of each format begin.
PARQUET = b"PAR1"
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
    refuse_binary_format(path, content)

    text, notes = decode(path, content, layout.encoding)
    if ending in {".json", ".jsonl", ".ndjson"} or JSON_OBJECTS.match(text):
        return from_json(path, text, notes)
    if not layout.separator:
        refuse_text_format(path, ending, text)
    rows = delimited_rows(path, text, known, layout, notes)
    return from_grid(path, rows, known, layout.header, notes, is_delimited=True)
