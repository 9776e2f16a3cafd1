"""CSV and other delimited text: finding the separator and the quotation mark."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from vmflearn.errors import UserError
from vmflearn.readers import limits
from vmflearn.readers.cells import cell_text
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.table import Layout, Row

DELIMITERS = "\t;,|"
NO_DELIMITER = "\x1f"  # a character that texts do not hold
SEPARATORS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "none": NO_DELIMITER}
MARKS = {"double": '"', "single": "'", "none": None}


def delimited_rows(path: Path, text: str, known: KnownNames, layout: Layout, notes: list[str]) -> list[Row]:
    csv.field_size_limit(limits.TABLE_BYTES)
    delimiters, quote = DELIMITERS, layout.quote
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiters, text = declared[1], "\n" + text[declared.end() :]
    elif layout.separator:
        delimiters = SEPARATORS[layout.separator]
    elif layout.may_be_one_column and _is_one_column(text, known if layout.header else None):
        delimiters = NO_DELIMITER
    if quote:
        return _parse(path, text, _delimiter(text, delimiters, MARKS[quote]), MARKS[quote])
    delimiter, single = (_delimiter(text, delimiters, mark) for mark in "\"'")
    otherwise = max(_regularity(text, delimiter, '"'), _regularity(text, single, None))
    if _regularity(text, single, "'") > otherwise and (rows := _if_even(path, text, single, "'")):
        notes.append(f"{path.name}: cells were read as quoted by apostrophes (--quote double turns that off).")
        return rows
    return _quoted_or_plain(path, text, delimiter, notes)


def _quoted_or_plain(path: Path, text: str, delimiter: str, notes: list[str]) -> list[Row]:
    """Read with double quotation marks, unless the file seems not to quote its cells.

    In a file that quotes nothing, two stray quotation marks would join the lines between them into one cell.
    """
    lines = _if_even(path, text, delimiter, None) if '"' in text else None
    try:
        rows = _parse(path, text, delimiter, '"')
    except UserError:
        if delimiter == NO_DELIMITER:
            return _parse(path, text, delimiter, None)
        if lines and delimiter == "\t":
            return lines
        raise
    joined = next((number for number, cells in rows if any("\n" in cell for cell in cells)), None)
    if not joined or not (delimiter == NO_DELIMITER or (lines and _hides_rows(rows, lines))):
        return rows
    if lines and delimiter == "\t":  # Unlike CSV, tab-separated text has no quoting by its standard.
        notes.append(f"{path.name}: the quotation mark on line {joined} was read as text (or pass --quote double).")
        return lines
    notes.append(
        f"{path.name}: the quoted cell on line {joined} spans lines that look like rows. "
        "If the file quotes nothing, pass --quote none."
    )
    return rows


def _hides_rows(rows: list[Row], lines: list[Row]) -> bool:
    """Whether quoted cells seem to have swallowed whole rows.

    `rows` were read with quoting and `lines` without. The sign is that the values of a column, such as its labels, turn
    up in more of the lines than of the rows.
    """
    values = {(at, cell) for _, cells in rows for at, cell in enumerate(cells) if cell}
    in_rows, in_lines = (
        Counter(at for _, cells in each for at, cell in enumerate(cells) if (at, cell) in values)
        for each in (rows, lines)
    )
    return bool(in_lines - in_rows)


def _is_one_column(text: str, known: KnownNames | None) -> bool:
    """Whether the file is a list of texts, one to a line.

    The commas of such a list vary in number from line to line, or are followed by a space, which separators seldom are.
    """
    delimiter = _delimiter(text, DELIMITERS, '"')
    lines = list(filter(str.strip, text[: 10**5].split("\n")))[:20]
    tops = [[cell.strip('" ') for cell in line.split(delimiter)] for line in lines[:3] if delimiter in line]
    if known and any(any(map(known.surely_is, row)) and max(cell.count(" ") for cell in row) < 3 for row in tops):
        return False
    is_prose = delimiter in ",;" and not any(re.search(rf"{delimiter}[^ \d]", line) for line in lines)
    return is_prose or _regularity(text, delimiter, '"') < 0.9


def _delimiter(text: str, candidates: str, mark: str | None) -> str:
    """The candidate that cuts the rows most regularly.

    In a tie, the wrong one cuts through quoted cells, so the one that leaves fewer unpaired quotation marks wins.
    """

    def score(candidate: str) -> tuple[float, int]:
        cells = (cell for row in _first_rows(text, candidate, mark) for cell in row)
        return _regularity(text, candidate, mark), -sum(cell.count(mark) % 2 for cell in cells if mark)

    return max(candidates, key=score)


def _regularity(text: str, delimiter: str, mark: str | None) -> float:
    """The share of the first rows that are cut into the same number of cells, two or more."""
    widths = Counter(map(len, _first_rows(text, delimiter, mark)))
    return max((count for width, count in widths.items() if width > 1), default=0) / max(1, widths.total())


def _first_rows(text: str, delimiter: str, mark: str | None) -> Iterator[list[str]]:
    with suppress(csv.Error):
        yield from islice((cells for _, cells in _rows(text[: 2 * 10**6], delimiter, mark, strict=False) if cells), 200)


def _if_even(path: Path, text: str, delimiter: str, mark: str | None) -> list[Row] | None:
    """The rows, if all below a title have the same number of cells."""
    with suppress(UserError):
        rows = _parse(path, text, delimiter, mark)
        widths = [len(cells) for _, cells in rows if any(cells)]
        if widths and set(widths[widths.index(widths[-1]) :]) == {max(widths)} != {1}:
            return rows
    return None


def _parse(path: Path, text: str, delimiter: str, mark: str | None) -> list[Row]:
    text = re.sub(f"{mark} +$", mark, text, flags=re.MULTILINE) if mark else text
    try:
        return [(line, list(map(cell_text, cells))) for line, cells in _rows(text, delimiter, mark)]
    except csv.Error as error:
        with suppress(csv.Error):  # Databases escape a mark with a backslash, where CSV doubles it.
            doubled = re.sub(rf"\\([\\{mark}])", lambda found: found[1] * (2 if found[1] == mark else 1), text)
            return [(line, list(map(cell_text, cells))) for line, cells in _rows(doubled, delimiter, mark)]
        raise UserError(
            f"{path}, {error}: a quotation mark is not closed or not doubled. Mend it; "
            "or if cells are quoted by apostrophes or not at all, pass --quote single or --quote none."
        ) from error


def _rows(text: str, delimiter: str, mark: str | None, strict: bool = True) -> Iterator[Row]:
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
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise csv.Error(f"line {line}") from error
