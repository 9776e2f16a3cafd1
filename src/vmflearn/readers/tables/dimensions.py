"""Tables of vectors that have a column for each dimension."""

import re
from collections import defaultdict
from dataclasses import replace

from vmflearn.readers.tables.names import TEXT_WORDS, last_word
from vmflearn.readers.tables.table import Column, Table

NUMBERED = re.compile(r"(\D*)(\d+)")
NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)
SAMPLE = 20


def with_joined_dimensions(table: Table, label_names: list[str] | None = None) -> Table:
    """The table with one column of lists in place of numbered columns of numbers, if most of its columns are such."""
    series = defaultdict(list)
    for column in table.columns:
        name = NUMBERED.fullmatch(column.name)
        # A column such as x3 that holds no numbers still belongs with x1 and x2, and is then refused by its row.
        if name and column.name not in (label_names or []) and (name[1] or _has_numbers(column)):
            series[name[1]].append((int(name[2]), column))
    numeric = [each for each in series.values() if any(_has_numbers(column) for _, column in each)]
    longest = max(numeric, key=len, default=[])
    # They are taken by number, so that new data may have its columns in another order.
    found = [column for _, column in sorted(longest, key=lambda pair: pair[0])]
    # Without a header every column is numbered, also one of ids or labels, which only its whole numbers tell apart.
    if found and found[0].name == str(found[0].number) and not all(map(_is_whole, found[1:-1] or found)):
        found = [column for column in found if column not in (found[0], found[-1]) or not _is_whole(column)]
    others = sorted(set(table.columns) - set(found), key=lambda column: column.number)
    if len(found) < max(2, len(others)) or any(last_word(column.name) in TEXT_WORDS for column in others):
        return table
    has_points = any("." in cell for column in found for cell in column.cells[:SAMPLE])
    rows = zip(*([_plain(cell, has_points) for cell in column.cells] for column in found), strict=True)
    cells = [f"[{', '.join(cell or 'nan' for cell in row)}]" if any(row) else "" for row in rows]
    note = f"The {len(found):,} columns from {found[0]} to {found[-1]} were read as the dimensions of a vector."
    return replace(table, columns=[*others, Column(found[0].number, "vector", cells)], notes=[*table.notes, note])


def _plain(cell: str, has_points: bool) -> str:
    """A spreadsheet may write −2.5 as (2.5) or as −2,5."""
    cell = f"-{cell[1:-1]}" if cell[:1] + cell[-1:] == "()" else cell.replace("−", "-")
    return cell if has_points else cell.replace(",", ".")


def _has_numbers(column: Column) -> bool:
    cells = list(filter(None, column.cells[:SAMPLE]))
    return 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) > len(cells)


def _is_whole(column: Column) -> bool:
    return all(re.fullmatch(r"-?\d*", cell) for cell in column.cells)
