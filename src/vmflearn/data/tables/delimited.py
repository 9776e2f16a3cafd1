"""CSV and other delimited text: finding the separator and the quotation mark."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from vmflearn.data import limits
from vmflearn.data.cells import cell_text
from vmflearn.data.tables.names import MOST_WORDS_IN_A_NAME, KnownNames
from vmflearn.data.tables.table import Layout, Row
from vmflearn.errors import UserError

DELIMITERS = "\t;,|"
NO_DELIMITER = "\x1f"  # a character that texts do not hold
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "none": NO_DELIMITER}
MARKS = {"double": '"', "single": "'", "none": None}
QUOTED_CELL = re.compile(r'^ *"((?:[^"]++|"")*+)" *$', re.MULTILINE)  # in a file of one column

# The separator and the quotation mark are judged from the start of the file.
SAMPLE_ROWS = 200
SAMPLE_CHARACTERS = 2 * 10**6
# So is whether the file is a table at all, or a list of texts.
LIST_SAMPLE_LINES = 20
LIST_SAMPLE_CHARACTERS = 10**5
LEAST_TABLE_REGULARITY = 0.9
HEADER_LINES = 3  # among which a header is looked for


def delimited_rows(path: Path, text: str, known: KnownNames, layout: Layout, notes: list[str]) -> list[Row]:
    """The rows are numbered as a spreadsheet shows them, however many lines their cells span."""
    csv.field_size_limit(limits.TABLE_BYTES)
    if declaration := re.match(r'"?sep=(.)"?\n', text):
        # A blank line in its place keeps the line numbers in errors right. Excel shows no row for it.
        rows = _read(path, "\n" + text[declaration.end() :], declaration[1], layout.quote, notes)
        return [Row(row.number - 1, row.cells) for row in rows[1:]]

    if layout.separator:
        candidates = SEPARATORS[layout.separator]
    elif layout.may_be_one_column and _is_one_column(text, known, layout.header):
        candidates = NO_DELIMITER
    else:
        candidates = DELIMITERS
    return _read(path, text, candidates, layout.quote, notes)


def _read(path: Path, text: str, candidates: str, quote: str | None, notes: list[str]) -> list[Row]:
    if quote:
        mark = MARKS[quote]
        return _parse(path, text, _delimiter(text, candidates, mark), mark)

    # Apostrophes count as quotation marks only if they give more regular rows than double marks or none do.
    delimiter = _delimiter(text, candidates, '"')
    apostrophe_delimiter = _delimiter(text, candidates, "'")
    without_apostrophes = max(_regularity(text, delimiter, '"'), _regularity(text, apostrophe_delimiter, None))
    if _regularity(text, apostrophe_delimiter, "'") > without_apostrophes:
        rows = _rows_if_even(path, text, apostrophe_delimiter, "'")
        if rows:
            notes.append(f"{path.name}: cells were read as quoted by apostrophes (--quote double turns that off).")
            return rows
    return _quoted_or_plain(path, text, delimiter, notes)


def _quoted_or_plain(path: Path, text: str, delimiter: str, notes: list[str]) -> list[Row]:
    """Read with double quotation marks, unless the file seems not to quote its cells.

    In a file that quotes nothing, two stray quotation marks would join the lines between them into one cell.
    """
    lines = _rows_if_even(path, text, delimiter, None) if '"' in text else None
    try:
        rows = _parse(path, text, delimiter, '"')
    except UserError:
        if delimiter == NO_DELIMITER:
            return _parse(path, text, delimiter, None)
        if lines and delimiter == "\t":
            return lines
        raise

    # Up to this row, rows and lines have the same numbers.
    joined_at = next((number for number, cells in rows if any("\n" in cell for cell in cells)), None)
    if joined_at is None:
        return rows
    if delimiter == NO_DELIMITER:
        may_hide_rows = _has_stray_marks(text)
    else:
        may_hide_rows = lines is not None and _hides_rows(rows, lines)
    if not may_hide_rows:
        return rows

    if lines and delimiter == "\t":  # Unlike CSV, tab-separated text has no quoting by its standard.
        notes.append(f"{path.name}: the quotation mark on line {joined_at} was read as text (or pass --quote double).")
        return lines
    notes.append(
        f"{path.name}: the quoted cell on line {joined_at} spans lines that look like rows. "
        "If the file quotes nothing, pass --quote none."
    )
    return rows


def _has_stray_marks(text: str) -> bool:
    """Whether the quotation marks that join lines in a file of one column seem to be part of its texts.

    A program that quotes cells leaves no mark outside them, and stray marks seldom pair up more than once. A single
    pair is suspect unless something else shows that the file quotes its cells.
    """
    outside = QUOTED_CELL.sub("cell", text)
    if '"' in outside:
        return True

    cells = QUOTED_CELL.findall(text)
    joined = [cell for cell in cells if "\n" in cell]
    if len(joined) != 1:
        return False
    has_doubled_marks = any('""' in cell for cell in cells)
    has_paragraphs = "\n\n" in joined[0] and "\n\n" not in outside.strip()
    quotes_its_commas = any("," in cell and "\n" not in cell for cell in cells) and "," not in outside
    quotes_everything = len(cells) > 1 and set(outside.split()) == {"cell"}
    return not (has_doubled_marks or has_paragraphs or quotes_its_commas or quotes_everything)


def _hides_rows(rows: list[Row], lines: list[Row]) -> bool:
    """Whether quoted cells seem to have swallowed whole rows.

    `rows` were read with quoting and `lines` without. The sign is that the values of a column, such as its labels, turn
    up in more of the lines than of the rows.
    """
    values = {(column, cell) for row in rows for column, cell in enumerate(row.cells) if cell}

    def count_by_column(grid: list[Row]) -> Counter[int]:
        return Counter(column for row in grid for column, cell in enumerate(row.cells) if (column, cell) in values)

    surplus = count_by_column(lines) - count_by_column(rows)
    return bool(surplus)


def _is_one_column(text: str, known: KnownNames, has_header: bool) -> bool:
    """Whether the file is a list of texts, one to a line.

    The commas of such a list vary in number from line to line, or are followed by a space, which separators seldom are.
    """
    delimiter = _delimiter(text, DELIMITERS, '"')
    lines = [line for line in text[:LIST_SAMPLE_CHARACTERS].split("\n") if line.strip()][:LIST_SAMPLE_LINES]
    if has_header and any(_names_several_columns(line, delimiter, known) for line in lines[:HEADER_LINES]):
        return False

    is_prose = delimiter in ",;" and not any(re.search(rf"{delimiter}[^ \d]", line) for line in lines)
    return is_prose or _regularity(text, delimiter, '"') < LEAST_TABLE_REGULARITY


def _names_several_columns(line: str, delimiter: str, known: KnownNames) -> bool:
    if delimiter not in line:
        return False
    cells = [cell.strip('" ') for cell in line.split(delimiter)]
    return any(map(known.surely_is, cells)) and all(cell.count(" ") < MOST_WORDS_IN_A_NAME for cell in cells)


def _delimiter(text: str, candidates: str, mark: str | None) -> str:
    """The candidate that cuts the rows most regularly.

    In a tie, the wrong one cuts through quoted cells, so the one that leaves fewer unpaired quotation marks wins.
    """

    def score(candidate: str) -> tuple[float, int]:
        n_unpaired = 0
        if mark:
            n_unpaired = sum(cell.count(mark) % 2 for cells in _first_rows(text, candidate, mark) for cell in cells)
        return _regularity(text, candidate, mark), -n_unpaired

    return max(candidates, key=score)


def _regularity(text: str, delimiter: str, mark: str | None) -> float:
    """The share of the first rows that are cut into the same number of cells, two or more."""
    widths = Counter(map(len, _first_rows(text, delimiter, mark)))
    n_alike = max((count for width, count in widths.items() if width > 1), default=0)
    return n_alike / max(1, widths.total())


def _first_rows(text: str, delimiter: str, mark: str | None) -> Iterator[list[str]]:
    rows = _raw_rows(text[:SAMPLE_CHARACTERS], delimiter, mark, strict=False)
    with suppress(csv.Error):
        yield from islice(filter(None, rows), SAMPLE_ROWS)


def _rows_if_even(path: Path, text: str, delimiter: str, mark: str | None) -> list[Row] | None:
    """The rows, if all below a title have the same number of cells."""
    try:
        rows = _parse(path, text, delimiter, mark)
    except UserError:
        return None

    widths = [len(row.cells) for row in rows if any(row.cells)]
    full_width = max(widths, default=0)
    if full_width < 2:
        return None
    below_title = widths[widths.index(full_width) :]
    return rows if set(below_title) == {full_width} else None


def _parse(path: Path, text: str, delimiter: str, mark: str | None) -> list[Row]:
    if mark:  # The csv module refuses spaces after a closing mark.
        text = re.sub(f"{mark} +$", mark, text, flags=re.MULTILINE)
    try:
        return _clean_rows(text, delimiter, mark)
    except csv.Error as error:
        with suppress(csv.Error):
            return _clean_rows(_without_backslash_escapes(text, mark), delimiter, mark)
        raise UserError(
            f"{path}, {error}: a quotation mark is not closed or not doubled. Mend it; "
            "or if cells are quoted by apostrophes or not at all, pass --quote single or --quote none."
        ) from error


def _without_backslash_escapes(text: str, mark: str | None) -> str:
    """Databases escape a mark with a backslash, where CSV doubles it."""

    def unescape(match: re.Match[str]) -> str:
        character = match[1]
        return 2 * character if character == mark else character

    return re.sub(rf"\\([\\{mark}])", unescape, text)


def _clean_rows(text: str, delimiter: str, mark: str | None) -> list[Row]:
    rows = enumerate(_raw_rows(text, delimiter, mark), 1)
    return [Row(number, list(map(cell_text, cells))) for number, cells in rows]


def _raw_rows(text: str, delimiter: str, mark: str | None, strict: bool = True) -> Iterator[list[str]]:
    """The cells as they stand in the file. An error names the line on which its row starts."""
    reader = csv.reader(
        io.StringIO(text),
        delimiter=delimiter,
        quotechar=mark,
        quoting=csv.QUOTE_MINIMAL if mark else csv.QUOTE_NONE,
        skipinitialspace=True,
        strict=strict,
    )
    line = 1
    try:
        for cells in reader:
            yield cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"line {line}") from error
