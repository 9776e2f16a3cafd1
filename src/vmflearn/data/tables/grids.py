"""Finding the table among the cells of a CSV or a sheet: its title, its header and any stray cells."""

from collections import Counter
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from vmflearn.data.tables.names import MOST_WORDS_IN_A_NAME, KnownNames
from vmflearn.data.tables.surveys import count_heading_rows, is_sure_header
from vmflearn.data.tables.table import Column, Row, Table
from vmflearn.errors import UserError, abbreviated_list

LONGEST_COLUMN_NAME = 60  # in characters
SAMPLE_ROWS = 200  # from which the usual width is judged
HEADER_ROWS = 20  # among which the header is looked for


def from_grid(
    path: Path,
    grid: list[Row],
    known: KnownNames,
    has_header: bool,
    notes: list[str],
    is_delimited: bool = False,
) -> Table:
    rows = [row for row in grid if any(row.cells)]
    if not rows:
        raise UserError(f"{path} is empty.")

    start = _header_position(path, rows, known) if has_header else _first_whole_row(rows)
    first = rows[start]
    body = rows[start + 1 :] if has_header else rows[start:]
    if start:
        notes.append(f"{path.name}: the rows above row {first.number} were read as a title.")
    n_blank = sum(row.number >= first.number for row in grid) - len(rows[start:])
    if n_blank:
        notes.append(f"{path.name}: {n_blank} blank rows were left out.")

    if has_header and (n_headings := count_heading_rows(body)):
        notes.append(f"{path.name}: the survey's headings down to row {body[n_headings - 1].number} were left out.")
        body = body[n_headings:]
        grid = [row for row in grid if row.number > rows[start + n_headings].number]
    if has_header and _has_unnamed_row_numbers(first, body):
        first = Row(first.number, ["", *first.cells])
    if is_delimited:
        _refuse_extra_cells(path, first, body)
    inner_rows = [row.number for row in grid if first.number < row.number < rows[-1].number]
    if not has_header:
        return _table(path, None, body, inner_rows, notes)

    repeated = [row.number for row in body if row.cells == first.cells]
    if repeated:
        notes.append(f"{path.name}: the header is repeated in row {abbreviated_list(repeated)}, which was left out.")
        body = [row for row in body if row.cells != first.cells]
    has_sure_header = is_sure_header(first, body[:SAMPLE_ROWS])
    if not has_sure_header:
        _refuse_data_as_header(path, first, body, known)
    return replace(_table(path, first.cells, body, inner_rows, notes), has_sure_header=has_sure_header)


def _has_unnamed_row_numbers(header: Row, body: list[Row]) -> bool:
    """R writes no header cell above its row numbers."""
    return bool(body) and all(len(row.cells) == len(header.cells) + 1 and row.cells[0].isdecimal() for row in body)


def _table(path: Path, header: list[str] | None, body: list[Row], inner_rows: list[int], notes: list[str]) -> Table:
    """Build the table, without the unnamed and mostly empty columns at its right, which hold remarks or spilt text."""
    n_filled = Counter(index for row in body for index, cell in enumerate(row.cells) if cell)
    half_filled = [index for index, count in n_filled.items() if count >= len(body) / 2]
    named = [index for index, name in enumerate(header or []) if name]
    width = max(named + half_filled, default=0) + 1
    stray = [row.number for row in body if any(row.cells[width:])]
    if stray:
        notes.append(f"{path.name}: stray cells beyond column {width} were left out, in row {abbreviated_list(stray)}.")

    if header is None:
        header = [str(number) for number in range(1, width + 1)]
    names = (header + [""] * width)[:width]
    transposed = zip_longest(names, *(row.cells[:width] for row in body), fillvalue="")
    columns = [Column(number, name, cells) for number, (name, *cells) in enumerate(transposed, 1)]

    row_numbers = [row.number for row in body]
    left_out = sorted(set(inner_rows) - set(row_numbers))
    return Table(columns, row_numbers, notes, with_stray_cells=frozenset(stray), left_out=tuple(left_out))


def _commonest(widths: list[int]) -> int:
    """In a tie, the width of the later row wins, since the earlier one may be a title."""
    return Counter(reversed(widths)).most_common(1)[0][0]


def _first_whole_row(rows: list[Row]) -> int:
    usual_width = _commonest([len(row.cells) for row in rows[:SAMPLE_ROWS]])
    return next(index for index, row in enumerate(rows) if len(row.cells) >= min(usual_width, 2))


def _header_position(path: Path, rows: list[Row], known: KnownNames) -> int:
    widths = [sum(map(bool, row.cells)) for row in rows[:SAMPLE_ROWS]]  # Only filled cells count.
    usual_width = _commonest(widths)
    # One name may be missing: pandas leaves its index column unnamed.
    least_width = max(min(usual_width, 2), usual_width - 1)
    candidates = [index for index, width in enumerate(widths[:HEADER_ROWS]) if width >= least_width]
    if not candidates:
        raise _no_header(path, f"row {rows[0].number} is too long for one")

    is_name = known.may_be if usual_width > 1 else known.surely_is
    n_names = {index: sum(map(is_name, rows[index].cells)) for index in candidates}
    first = candidates[0]
    if n_names[first] or is_sure_header(rows[first], rows[first + 1 : SAMPLE_ROWS]):
        return first
    if max(map(len, rows[first].cells)) > LONGEST_COLUMN_NAME:
        raise _no_header(path, f"row {rows[first].number} is too long for one")

    # The first wide row may be a title. A later row is the header instead if it has two known column names.
    return next((index for index in candidates if n_names[index] >= min(2, usual_width)), first)


def _refuse_data_as_header(path: Path, header: Row, body: list[Row], known: KnownNames) -> None:
    names = [name for name in header.cells if name]
    # pandas numbers the columns that have no names.
    if any(map(known.was_given, names)) or names == [str(index) for index in range(len(names))]:
        return

    values = [name for index, name in enumerate(header.cells) if name and _occurs_in_column(name, index, body)]
    sentences = [name for name in names if len(name.split()) > MOST_WORDS_IN_A_NAME and name.endswith((".", "!"))]
    signs = values + sentences
    has_sure_name = any(known.surely_is(name) for name in names if name not in values)
    if signs and not has_sure_name:
        raise _no_header(path, f"{signs[0]!r} in row {header.number} looks like data")


def _occurs_in_column(cell: str, index: int, rows: list[Row]) -> bool:
    return any(index < len(row.cells) and row.cells[index] == cell for row in rows)


def _no_header(path: Path, sign: str) -> UserError:
    return UserError(
        f"{path} seems to have no header: {sign}. Pass --no-header; "
        "or if it has one, name a column of it, with --text-column, --vector-column or --label-column."
    )


def _refuse_extra_cells(path: Path, first: Row, body: list[Row]) -> None:
    """Extra cells mean that an unquoted text holds the separator, so that the later cells are in the wrong columns."""
    width = len(first.cells)
    for row in body:
        if any(row.cells[width:]):
            raise UserError(
                f"{path}, row {row.number}, has {len(row.cells)} cells, but row {first.number} has {width}. "
                "Put quotation marks around text that holds the separator."
            )
