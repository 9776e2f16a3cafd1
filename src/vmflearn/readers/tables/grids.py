"""Finding the table among the cells of a CSV or a sheet: its title, its header and any stray cells."""

from collections import Counter
from itertools import zip_longest
from pathlib import Path

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.table import Column, Row, Table

LONGEST_COLUMN_NAME = 60


def from_grid(
    path: Path,
    grid: list[Row],
    known: KnownNames,
    has_header: bool,
    notes: list[str],
    is_delimited: bool = False,
) -> Table:
    rows = [(number, cells) for number, cells in grid if any(cells)]
    if not rows:
        raise UserError(f"{path} is empty.")
    start = _header_position(path, rows, known) if has_header else _first_whole_row(rows)
    (first_line, first), body = rows[start], rows[start + has_header :]
    if start:
        notes.append(f"{path.name}: the lines above line {first_line} were read as a title.")
    if blank := sum(number >= first_line for number, _ in grid) - len(rows[start:]):
        notes.append(f"{path.name}: {blank} blank rows were left out.")
    if has_header and body and all(len(cells) == len(first) + 1 and cells[0].isdecimal() for _, cells in body):
        first = ["", *first]  # R writes no header cell above its row numbers.
    if is_delimited:
        _refuse_extra_cells(path, [(first_line, first), *body])
    lines = [number for number, _ in grid if first_line < number < rows[-1][0]]
    if not has_header:
        return _table(path, [""] * len(first), body, lines, notes, numbered=True)
    if repeated := [number for number, cells in body if cells == first]:
        notes.append(f"{path.name}: the header is repeated on line {abbreviated_list(repeated)}, which was left out.")
    body = [(number, cells) for number, cells in body if cells != first]
    _refuse_data_as_header(path, first_line, first, body, known)
    return _table(path, first, body, lines, notes, numbered=False)


def _table(path: Path, header: list[str], body: list[Row], lines: list[int], notes: list[str], numbered: bool) -> Table:
    """Build the table, without the unnamed and mostly empty columns at its right, which hold remarks or spilt text."""
    filled = Counter(at for _, cells in body for at, cell in enumerate(cells) if cell)
    used = [at for at, name in enumerate(header) if name] + [at for at, n in filled.items() if 2 * n >= len(body)]
    width = max(used, default=0) + 1
    if stray := [number for number, cells in body if any(cells[width:])]:
        notes.append(
            f"{path.name}: stray cells beyond column {width} were left out, on line {abbreviated_list(stray)}."
        )
    names = [str(at + 1) for at in range(width)] if numbered else (header + [""] * width)[:width]
    columns = zip_longest(names, *(cells[:width] for _, cells in body), fillvalue="")
    named = [Column(number, name, cells) for number, (name, *cells) in enumerate(columns, 1)]
    rows = [number for number, _ in body]
    return Table(named, rows, notes, frozenset(stray), tuple(sorted(set(lines) - set(rows))))


def _first_whole_row(rows: list[Row]) -> int:
    usual = Counter(len(cells) for _, cells in reversed(rows[:200])).most_common(1)[0][0]
    return next(at for at, (_, cells) in enumerate(rows) if len(cells) >= min(usual, 2))


def _header_position(path: Path, rows: list[Row], known: KnownNames) -> int:
    filled = [sum(map(bool, cells)) for _, cells in rows[:200]]
    usual = Counter(reversed(filled)).most_common(1)[0][0]
    # One name may be missing: pandas leaves its index column unnamed.
    wide_enough = [row for row, count in enumerate(filled[:20]) if count >= max(min(usual, 2), usual - 1)]
    names = {row: sum(map(known.may_be if usual > 1 else known.surely_is, rows[row][1])) for row in wide_enough}
    first = wide_enough[0] if wide_enough else None
    if first is not None and (names[first] or max(map(len, rows[first][1])) <= LONGEST_COLUMN_NAME):
        # The first wide row may be a title. A later row is the header instead if it has two known column names.
        return first if names[first] else next((row for row in wide_enough if names[row] >= min(2, usual)), first)
    raise _no_header(path, f"line {rows[first or 0][0]} is too long for one")


def _refuse_data_as_header(path: Path, line: int, header: list[str], body: list[Row], known: KnownNames) -> None:
    names = list(filter(None, header))
    # pandas numbers the columns that have no names.
    if any(map(known.was_given, names)) or names == [str(at) for at in range(len(names))]:
        return
    values = [name for at, name in enumerate(header) if name and any(cells[at : at + 1] == [name] for _, cells in body)]
    sentences = [name for name in names if len(name.split()) > 3 and name.endswith((".", "!"))]
    if (signs := values + sentences) and not any(known.surely_is(name) for name in names if name not in values):
        raise _no_header(path, f"{signs[0]!r} on line {line} looks like data")


def _no_header(path: Path, sign: str) -> UserError:
    return UserError(
        f"{path} seems to have no header: {sign}. Pass --no-header; "
        "or if it has one, name a column of it, with --text-column, --vector-column or --label-column."
    )


def _refuse_extra_cells(path: Path, rows: list[Row]) -> None:
    """Extra cells mean that an unquoted text holds the separator, so that the later cells are in the wrong columns."""
    first_line, first = rows[0]
    for number, cells in rows:
        if any(cells[len(first) :]):
            raise UserError(
                f"{path}, line {number}, has {len(cells)} cells, but line {first_line} has {len(first)}. "
                "Put quotation marks around text that holds the separator."
            )
