"""Delimited text to rows, and finding the table among rows: its title, its header and any stray cells."""

import csv
import io
import re
import tempfile
from collections import Counter
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

from vmflearn.data import limits
from vmflearn.data.dates import is_date
from vmflearn.data.table import MOST_WORDS_IN_A_NAME, Column, Layout, Row, Table, simplify
from vmflearn.data.text import cell_text
from vmflearn.errors import UserError, abbreviated_list

NO_SEPARATOR = "\x1f"  # a character that texts do not hold
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "none": NO_SEPARATOR}
MARKS = {"double": '"', "single": "'", "none": ""}
# Without null_padding, one short row or a footer would make DuckDB see a single column.
SNIFF = """SELECT Delimiter, Quote, Escape FROM sniff_csv($path, header = true, all_varchar = true,
    null_padding = true, sample_size = -1, max_line_size = 20000000, hive_partitioning = false{})"""

SAMPLE_ROWS = 200  # from which the layout is judged
HEADER_ROWS = 20  # among which the header is looked for
LONGEST_COLUMN_NAME = 60  # in characters
LEAST_REGULARITY = 0.9  # the share of a table's rows that have the same number of cells
# Qualtrics has the questions under the names, and in a CSV their ids under those. SurveyMonkey has the kinds of answer.
SURVEY_HEADING = re.compile(r'\{"ImportId":.*|Response ID|Open-Ended Response')
TOTAL = re.compile(r"(grand )?(totals?|sum):?[^a-z]*", re.IGNORECASE)

Grid = list[list[str]]


def delimited_rows(path: Path, text: str, layout: Layout) -> list[Row]:
    """The rows that hold anything, numbered as a spreadsheet shows them, however many lines their cells span."""
    separator = SEPARATORS.get(layout.separator or "")
    if declared := re.match(r'"?sep=(.)"?\n', text):  # Excel shows no row for this line.
        separator = declared[1]
        text = text[declared.end() :]
    if not text.strip():
        return []

    dialect = _sniff(path, text, separator, layout.quote)
    grid = _parse(text, dialect)
    sample = [cells for cells in grid[:SAMPLE_ROWS] if any(cells)]
    has_spaces = all(cell[:1] in " " for cells in sample for cell in cells[1:])  # after each separator
    if not separator and layout.may_be_one_column and _is_list_of_texts(sample, has_spaces, layout):
        dialect = _sniff(path, text, NO_SEPARATOR, layout.quote)
        grid = _parse(text, dialect)
    elif has_spaces:
        grid = _parse(text, dialect | {"skipinitialspace": True})
    if not layout.quote:
        grid = _with_stray_marks_settled(path, text, dialect, grid, first_line=2 if declared else 1)
    return [Row(number, cells) for number, cells in enumerate(grid, 1) if "".join(cells).strip()]


def _with_stray_marks_settled(path: Path, text: str, dialect: dict[str, Any], grid: Grid, first_line: int) -> Grid:
    """A quotation mark that starts a cell may quote it, or be part of its text. Only in a TSV is the latter usual."""
    is_tsv = dialect["delimiter"] == "\t"
    if "quotechar" not in dialect:
        is_open = any(cell.startswith('"') and cell.count('"') % 2 for cells in grid for cell in cells)
        if is_open and not is_tsv:
            line = first_line + _lines_before_fault(text, dialect["delimiter"])
            raise UserError(f"{path}, line {line}: a quotation mark is not closed. If it is text, pass --quote none.")
        return grid

    first_joined = next((number for number, cells in enumerate(grid, first_line) if "\n" in "".join(cells)), None)
    lines = _parse(text, dialect | {"quoting": csv.QUOTE_NONE}) if first_joined else []
    if not lines or not _swallows_rows(grid, lines, dialect["quotechar"]):
        return grid
    if is_tsv:
        return lines
    raise UserError(
        f"{path}: the quotation mark on line {first_joined} may open a cell of several lines, or be part of "
        "a text. Pass --quote double for the first, or --quote none for the second."
    )


def _lines_before_fault(text: str, delimiter: str) -> int:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    n_lines = 0
    with suppress(csv.Error):
        for _ in reader:
            n_lines = reader.line_num
    return n_lines


def _sniff(path: Path, text: str, separator: str | None, quote: str | None) -> dict[str, Any]:
    """The csv module's options. DuckDB only finds them, since it would not tell which rows were blank."""
    import duckdb

    given = {"delim": separator} if separator else {}
    if quote:
        given["quote"] = MARKS[quote]
    with tempfile.TemporaryDirectory() as folder, duckdb.connect() as database:
        copy = Path(folder, "table.csv")
        copy.write_text(re.sub(r"\n\s*\n", "\n", text), encoding="utf-8", newline="")
        query = SNIFF.format("".join(f", {name} = ${name}" for name in given))
        try:
            (found,) = database.execute(query, given | {"path": str(copy)}).fetchall()
        except duckdb.InvalidInputException as error:
            raise UserError(f"{path} cannot be cut into cells. Check its --separator and its --quote marks.") from error

    delimiter, mark, escape = (character.replace("(empty)", "") for character in found)
    if mark == "'" and not quote and re.search(f'(^|{re.escape(delimiter)})"', text, re.MULTILINE):
        return _sniff(path, text, separator, "double")  # Apostrophes can pair up by chance.
    quoting = {"quotechar": mark} if mark else {"quoting": csv.QUOTE_NONE}
    return {"delimiter": delimiter, "escapechar": escape if escape == "\\" else None, **quoting}


def _parse(text: str, dialect: dict[str, Any]) -> Grid:
    csv.field_size_limit(limits.TABLE_BYTES)
    return list(csv.reader(io.StringIO(text), **dialect))


def _is_list_of_texts(sample: Grid, has_spaces: bool, layout: Layout) -> bool:
    """The commas of such a list vary in number from line to line, or are followed by a space."""
    wide = [cells for cells in sample if len(cells) > 1]
    if not wide or (layout.header and any(_names_columns(cells, layout) for cells in sample[:HEADER_ROWS])):
        return False
    widths = Counter(map(len, sample[sample.index(wide[0]) :]))
    is_regular = max(widths.values()) >= LEAST_REGULARITY * widths.total() and len(wide) >= len(sample) / 2
    return has_spaces or not is_regular


def _names_columns(cells: list[str], layout: Layout) -> bool:
    are_short = all(len(cell.split()) <= MOST_WORDS_IN_A_NAME for cell in cells)
    return len(cells) > 1 and are_short and any(map(layout.is_name, cells))


def _swallows_rows(quoted: Grid, lines: Grid, mark: str) -> bool:
    """Whether two stray quotation marks seem to have joined the rows between them into one cell."""
    width = max(map(len, quoted))
    if width == 1:  # A program that quotes cells would have quoted every text that holds a mark.
        as_written = ["".join(cells) for cells in lines]
        unquoted = set(as_written).intersection(cell for cells in quoted for cell in cells)
        is_only_pair = "".join(as_written).count(mark) == 2 and all(as_written)
        return is_only_pair or any(mark in cell for cell in unquoted)

    widths = [len(cells) for cells in lines if cells]
    if width not in widths or set(widths[widths.index(width) :]) != {width}:
        return False
    # Every line is as wide as a row, and the values of a column, such as its labels, turn up in more of them.
    values = {pair for cells in quoted for pair in enumerate(cells) if pair[1]}
    in_lines, in_rows = (
        Counter(column for cells in grid for column, cell in enumerate(cells) if (column, cell) in values)
        for grid in (lines, quoted)
    )
    return bool(in_lines - in_rows)


def from_grid(path: Path, rows: list[Row], layout: Layout, is_delimited: bool = False) -> Table:
    if not rows:
        raise UserError(f"{path} is empty.")
    sample = [list(map(cell_text, row.values)) for row in rows[:SAMPLE_ROWS]]
    start = _header_position(path, rows, sample, layout) if layout.header else _first_whole_row(sample)
    first = rows[start]
    notes = [f"{path.name}: the rows above row {first.number} were read as a title."] if start else []

    names = [str(number) for number in range(1, len(first.values) + 1)]
    body = rows[start:]
    above = first.number
    is_sure = False
    if layout.header:
        names = sample[start]
        end = start + 1 + _count_survey_headings(sample[start + 1 :])
        above = rows[end - 1].number
        body = [row for row in rows[end:] if row.values != first.values]  # Joined exports repeat their header.
        if body and all(len(cells) == len(names) + 1 and cells[0].isdecimal() for cells in sample[end:]):
            names = ["", *names]  # R writes no header cell above its row numbers.
        is_sure = _is_sure_header(names, sample[end:])
        if not is_sure:
            _refuse_data_as_header(path, names, first.number, body, layout)
    left_out = set(range(above + 1, rows[-1].number + 1))
    if body and TOTAL.fullmatch("".join(map(cell_text, body[-1].values))) and len(names) > 1:
        notes.append(f"{path.name}: row {body.pop().number} was read as a total.")
    if is_delimited:
        _refuse_extra_cells(path, len(names), first.number, body)

    transposed = zip_longest(names, *(row.values for row in body))
    columns = [Column(number, name or "", values) for number, (name, *values) in enumerate(transposed, 1)]
    # Unnamed and mostly empty columns at the right hold remarks, or text that spilt over.
    stray: set[int] = set()
    while len(columns) > 1 and not columns[-1].name and sum(map(bool, columns[-1].cells)) < len(body) / 2:
        stray |= {row.number for row, cell in zip(body, columns.pop().cells, strict=True) if cell}
    if stray:
        where = abbreviated_list(sorted(stray))
        notes.append(f"{path.name}: stray cells beyond column {len(columns)} were left out, in row {where}.")

    numbers = [row.number for row in body]
    return Table(path, columns, numbers, notes, frozenset(stray), tuple(sorted(left_out - set(numbers))), is_sure)


def _commonest(widths: list[int]) -> int:
    """In a tie, the width of the later row wins, since the earlier one may be a title."""
    return Counter(reversed(widths)).most_common(1)[0][0]


def _first_whole_row(sample: Grid) -> int:
    least_width = min(_commonest([len(cells) for cells in sample]), 2)
    return next(index for index, cells in enumerate(sample) if len(cells) >= least_width)


def _header_position(path: Path, rows: list[Row], sample: Grid, layout: Layout) -> int:
    widths = [sum(map(bool, cells)) for cells in sample]  # Only filled cells count.
    usual_width = _commonest(widths)
    least_width = max(min(usual_width, 2), usual_width - 1)  # pandas leaves its index column unnamed.
    candidates = [index for index, width in enumerate(widths[:HEADER_ROWS]) if width >= least_width] or [0]

    first = candidates[0]
    for title in sample[:first]:
        other = next((name for name, mark in SEPARATORS.items() if _names_columns(title[0].split(mark), layout)), None)
        if other and not layout.separator:
            raise UserError(
                f"{path}: {title[0]!r} may be a title, or the header. Name the --separator: {other} for a header."
            )

    is_name = layout.may_be_name if usual_width > 1 else layout.is_name
    n_names = {index: sum(map(is_name, sample[index])) for index in candidates}
    if n_names[first] or _is_sure_header(sample[first], sample[first + 1 :]):
        return first
    if max(map(len, sample[first])) > LONGEST_COLUMN_NAME:
        raise _no_header(path, f"row {rows[first].number} is too long for one")
    # The first wide row may be a title. A later row is the header instead if it has two known column names.
    return next((index for index in candidates if n_names[index] >= min(2, usual_width)), first)


def _count_survey_headings(below_header: Grid) -> int:
    with_heading = [
        count for count, cells in enumerate(below_header[:2], 1) if any(map(SURVEY_HEADING.fullmatch, cells))
    ]
    return max(with_heading, default=0)


def _is_sure_header(names: list[str], below: Grid) -> bool:
    """Whether a word stands above a column of dates or of ids. No row of data lacks those."""
    below = below[_count_survey_headings(below) :][:HEADER_ROWS]
    for name, *cells in zip(names, *below, strict=False):
        if len(cells) >= 3 and name and not re.search(r"\d", name):
            are_ids = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
            if are_ids or all(map(is_date, cells)):
                return True
    return False


def _refuse_data_as_header(path: Path, names: list[str], number: int, body: list[Row], layout: Layout) -> None:
    filled = [name for name in names if name]
    is_numbered = filled == [str(index) for index in range(len(filled))]  # as pandas numbers columns without names
    if is_numbered or layout.names.intersection(map(simplify, filled)):
        return

    sample = body[: 10 * SAMPLE_ROWS]
    values = {
        name for row in sample for name, value in zip(names, row.values, strict=False) if name == cell_text(value)
    }
    sentences = [name for name in filled if len(name.split()) > MOST_WORDS_IN_A_NAME and name.endswith((".", "!"))]
    signs = [name for name in filled if name in values] + sentences
    if signs and not any(layout.is_name(name) for name in filled if name not in values):
        raise _no_header(path, f"{signs[0]!r} in row {number} looks like data")


def _no_header(path: Path, sign: str) -> UserError:
    return UserError(
        f"{path} seems to have no header: {sign}. Pass --no-header; "
        "or if it has one, name a column of it, with --text-column, --vector-column or --label-column."
    )


def _refuse_extra_cells(path: Path, width: int, header_row: int, body: list[Row]) -> None:
    """Extra cells mean that an unquoted text holds the separator, so that the later cells are in the wrong columns."""
    for row in body:
        if "".join(row.values[width:]).strip():
            raise UserError(
                f"{path}, row {row.number}, has {len(row.values)} cells, but row {header_row} has {width}. "
                "Put quotation marks around text that holds the separator, and double those within it."
            )
