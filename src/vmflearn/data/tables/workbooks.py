"""Excel's .xlsx."""

import io
import zipfile
import zlib
from pathlib import Path

from vmflearn.data import limits
from vmflearn.data.cells import cell_text
from vmflearn.data.tables.names import simplify
from vmflearn.data.tables.table import Row
from vmflearn.errors import UserError


def workbook_rows(path: Path, content: bytes, sheet: str | None) -> list[Row]:
    try:
        sheets = _sheets(path, content)
    except (zipfile.BadZipFile, zlib.error, KeyError, OSError, SyntaxError) as error:
        raise UserError(f"{path} is not a readable .xlsx workbook ({error}).") from error

    chosen = [rows for name, rows in sheets.items() if sheet is None or simplify(name) == simplify(sheet)]
    if len(chosen) != 1:
        names = ", ".join(map(repr, sheets)) or "none"
        raise UserError(f"{path} has these sheets with data: {names}. Name one with --sheet.")
    return chosen[0]


def _sheets(path: Path, content: bytes) -> dict[str, list[Row]]:
    import openpyxl
    from openpyxl.utils.escape import unescape  # Excel writes control characters as _x000D_ and the like.

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        limits.refuse_unpacked(limits.unpacked_bytes(archive), limits.TABLE_BYTES, path)
    workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)

    sheets = {}
    size = 0
    for sheet in workbook.worksheets:
        sheet.reset_dimensions()  # Some programs record a wrong size, which would hide rows.
        rows = []
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            cells = [cell_text(unescape(value) if isinstance(value, str) else value) for value in values]
            rows.append(Row(number, cells))
            size += len(cells) + sum(map(len, cells))  # A text is stored once, however many cells show it.
            limits.refuse_unpacked(size, limits.TABLE_BYTES, path)
        if any(any(row.cells) for row in rows):
            sheets[sheet.title] = rows
    return sheets
