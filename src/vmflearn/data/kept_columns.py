"""Columns that are not clustered but travel with the items: ids to keep, and groups or dates to count by."""

import re
from collections.abc import Sequence
from pathlib import Path

from dateutil import parser

from vmflearn.data.items import Items
from vmflearn.data.tables.columns import column_to_keep
from vmflearn.errors import UserError

YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.]\d{1,2}(?![\d.])")
YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})(?![\d.])")
SHORT_YEAR = re.compile(r"\d{1,2}([-/.])\d{1,2}\1\d{2}(?![\d.])")
MONTH_NAME = re.compile(r"(?=.*\b\d{4}\b).*\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.IGNORECASE)
LEAST_DATE_SHARE = 0.9  # A column of dates may have a few other cells, such as "unknown".
NO_GROUP = "(empty)"


def kept_column(items: Items, name: str) -> tuple[str, list[str]]:
    """The column's title, since it may be asked for by its number, and its cell for each item."""
    titles = []
    cells = {}
    for path in dict.fromkeys(items.files or [Path(items.record["name"])]):
        if path not in items.tables:
            raise UserError(f"--keep and --by take columns of a table, but {path} is none.")
        column = column_to_keep(path, items.tables[path], name)
        titles.append(column.name or str(column.number))
        cells[path] = dict(zip(items.tables[path].rows, column.cells, strict=True))
    return titles[0], [cells[path][row] for path, row in zip(items.files, items.rows.tolist(), strict=True)]


def as_groups(cells: Sequence[str], title: str) -> list[str]:
    """The month of each cell, as in 2025-03, if the column holds dates. Otherwise the cell itself."""
    filled = [cell for cell in cells if cell]
    months = _months(filled, title)
    if sum(cell in months for cell in filled) < LEAST_DATE_SHARE * len(filled):
        months = {}
        if filled and sum(bool(SHORT_YEAR.match(cell)) for cell in filled) >= LEAST_DATE_SHARE * len(filled):
            raise _unclear(title, filled[0], "year")
    return [months.get(cell, cell) or NO_GROUP for cell in cells]


def _months(cells: list[str], title: str) -> dict[str, str]:
    """For those of the cells that are dates."""
    found: dict[str, tuple[int, int]] = {}
    year_last = {}
    for cell in set(cells):
        if match := YEAR_FIRST.match(cell):
            found[cell] = (int(match[1]), int(match[2]))
        elif match := YEAR_LAST.match(cell):
            year_last[cell] = [int(number) for number in match.groups()]
        elif MONTH_NAME.match(cell):
            try:
                date = parser.parse(cell, ignoretz=True)
            except (ValueError, OverflowError):
                continue
            found[cell] = (date.year, date.month)

    if year_last:
        # Only a day can be above 12.
        possible = [place for place in (0, 1) if all(numbers[place] <= 12 for numbers in year_last.values())]
        if len(possible) != 1 and sum(cell in year_last for cell in cells) >= LEAST_DATE_SHARE * len(cells):
            raise _unclear(title, min(year_last), "month")
        if len(possible) == 1:
            found |= {cell: (numbers[2], numbers[possible[0]]) for cell, numbers in year_last.items()}
    return {cell: f"{year}-{month:02}" for cell, (year, month) in found.items() if 1 <= month <= 12}


def _unclear(title: str, example: str, part: str) -> UserError:
    return UserError(
        f"Column {title!r} holds dates such as {example!r}, but it is unclear which number is the {part}. "
        "Write them as 2025-03-31."
    )
