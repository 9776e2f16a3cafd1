"""Telling a table's format."""

import re
from functools import lru_cache
from pathlib import Path

from vmflearn.data.archives import ZIP, unpack_table
from vmflearn.data.decoding import decode
from vmflearn.data.tables.delimited import delimited_rows
from vmflearn.data.tables.grids import from_grid
from vmflearn.data.tables.names import KnownNames
from vmflearn.data.tables.other_formats import refuse_binary_format, refuse_text_format
from vmflearn.data.tables.records import from_json, from_parquet
from vmflearn.data.tables.table import Layout, Table
from vmflearn.data.tables.workbooks import workbook_rows
from vmflearn.errors import UserError

# How the files of each format begin.
PARQUET = b"PAR1"
JSON_OBJECTS = re.compile(r'\s*(\[\s*)?\{\s*"[^"]*"\s*:')


def read_table(path: Path, known: KnownNames, layout: Layout) -> Table:
    """`known` helps to tell the header from a title above it."""
    if not path.is_file():
        raise UserError(f"{path} is not a file.")
    ending, content = unpack_table(path)
    return parse_table(path, ending, content, known, layout)


@lru_cache(maxsize=1)  # A table is looked at to tell texts from vectors, and then read as the one or the other.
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
