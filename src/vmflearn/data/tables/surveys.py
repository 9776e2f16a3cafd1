"""What survey tools export: further rows of headings, and whole questions as the names of columns."""

import re

from vmflearn.data.tables.table import Row

# Qualtrics has the questions under the names, and in a CSV their ids under those. SurveyMonkey has the kinds of answer.
HEADING = re.compile(r'\{"ImportId":.*|Response ID|Open-Ended Response')
MOST_HEADING_ROWS = 2
DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{2,4}")
FEWEST_ROWS = 3  # that show what a column holds


def count_heading_rows(body: list[Row]) -> int:
    """How many of the rows under the header still belong to it."""
    for count in range(MOST_HEADING_ROWS, 0, -1):
        if count <= len(body) and any(map(HEADING.fullmatch, body[count - 1].cells)):
            return count
    return 0


def is_sure_header(row: Row, body: list[Row]) -> bool:
    """Whether a word stands above a column of time stamps or of ids. No row of data lacks those."""
    body = body[count_heading_rows(body) :]
    if len(body) < FEWEST_ROWS:
        return False
    columns = zip(row.cells, *(each.cells for each in body), strict=False)
    return any(name and not re.search(r"\d", name) and _are_stamps_or_ids(cells) for name, *cells in columns)


def _are_stamps_or_ids(cells: list[str]) -> bool:
    are_ids = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    return are_ids or all(map(DATE.match, cells))
