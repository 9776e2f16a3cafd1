"""Tables of vectors that have a column for each dimension."""

import re
from collections import defaultdict
from dataclasses import replace

from vmflearn.data.tables.names import TEXT_WORDS, last_word
from vmflearn.data.tables.table import Column, Table

NUMBERED = re.compile(r"(\D*)(\d+)")
NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
SAMPLE_CELLS = 20


def with_joined_dimensions(table: Table, label_names: list[str] | None = None) -> Table:
    """The table with one column of lists in place of numbered columns of numbers, if most of its columns are such."""
    dimensions = find_dimensions(table, label_names)
    if not dimensions:
        return table

    others = [column for column in table.columns if column not in dimensions]
    first = dimensions[0]
    last = dimensions[-1]
    joined = Column(first.number, "vector", _as_lists(dimensions))
    note = f"The {len(dimensions):,} columns from {first} to {last} were read as the dimensions of a vector."
    return replace(table, columns=[*others, joined], notes=[*table.notes, note])


def find_dimensions(table: Table, label_names: list[str] | None = None) -> list[Column]:
    """Its numbered columns of numbers, unless they are too few for a table of vectors."""
    dimensions = _without_ids_and_labels(_longest_series(table, label_names or []))
    others = set(table.columns) - set(dimensions)
    has_text = any(last_word(column.name) in TEXT_WORDS for column in others)
    return [] if len(dimensions) < max(2, len(others)) or has_text else dimensions


def _longest_series(table: Table, label_names: list[str]) -> list[Column]:
    """The longest series of columns such as x1, x2, x3 that holds numbers."""
    series_by_prefix = defaultdict(list)
    for column in table.columns:
        match = NUMBERED.fullmatch(column.name)
        if not match or column.name in label_names:
            continue
        prefix, number = match.groups()
        # A column such as x3 that holds no numbers still belongs with x1 and x2, and is then refused by its row.
        if prefix or _has_numbers(column):
            series_by_prefix[prefix].append((int(number), column))

    numeric = [series for series in series_by_prefix.values() if any(_has_numbers(column) for _, column in series)]
    longest = max(numeric, key=len, default=[])
    # They are taken by number, so that new data may have its columns in another order.
    return [column for _, column in sorted(longest, key=lambda pair: pair[0])]


def _without_ids_and_labels(series: list[Column]) -> list[Column]:
    """Without a header every column is numbered, also one of ids or labels, which only its whole numbers tell apart."""
    if not series or series[0].name != str(series[0].number):
        return series
    if all(map(_is_whole, series[1:-1] or series)):
        return series
    ends = (series[0], series[-1])
    return [column for column in series if not (column in ends and _is_whole(column))]


def _as_lists(dimensions: list[Column]) -> list[str]:
    """Each row's numbers as a list in brackets, or "" if it has none."""
    has_points = any("." in cell for column in dimensions for cell in column.cells[:SAMPLE_CELLS])
    numbers_by_column = [[_plain(cell, has_points) for cell in column.cells] for column in dimensions]
    cells = []
    for numbers in zip(*numbers_by_column, strict=True):
        listed = ", ".join(number or "nan" for number in numbers)
        cells.append(f"[{listed}]" if any(numbers) else "")
    return cells


def _plain(cell: str, has_points: bool) -> str:
    """A spreadsheet may write −2.5 as (2.5) or as −2,5."""
    cell = f"-{cell[1:-1]}" if cell[:1] + cell[-1:] == "()" else cell.replace("−", "-")
    return cell if has_points else cell.replace(",", ".")


def _has_numbers(column: Column) -> bool:
    filled = [cell for cell in column.cells[:SAMPLE_CELLS] if cell]
    numbers = [cell for cell in filled if NUMBER.fullmatch(cell)]
    return len(numbers) > len(filled) / 2


def _is_whole(column: Column) -> bool:
    return all(re.fullmatch(r"-?\d*", cell) for cell in column.cells)
