"""Dates in cells, and a column as the groups that clusters are counted by."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from dateutil import parser

from vmflearn.errors import UserError

LONGEST_DATE = 45  # in characters
HAS_YEAR = re.compile(r"\d{4}|\d[-/ ]\w+[-/ ]\d\d|\d\d\.\d\d\.\d\d")  # unlike the version 1.2.3
TIME = re.compile(r"\d\d?:\d\d(:\d\d([.,]\d+)?)?")
THREE_NUMBERS = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)\b")
NAME_OF_DATES = re.compile(r"dat[eu]|time|day|when|creat|updat|open|close|submit|receiv|sent\b|fecha", re.IGNORECASE)
EXCEL_EPOCH = datetime(1899, 12, 30)
EMPTY = "(empty)"
UNDATED = "(no date)"
MOST_GROUPS_OF_ONE = 0.5  # as a share of the items


def is_date(cell: str) -> bool:
    return not cell.isdecimal() and _month(cell) is not None


def as_groups(cells: Sequence[str], title: str) -> list[str]:
    """The month of each cell, as in 2025-03, if the column holds dates. Otherwise the cell itself."""
    days = {cell: TIME.sub("01:00", cell) for cell in set(cells) if cell}  # Parsing is slow, and days are few.
    distinct = set(days.values())
    are_dates = [day for day in distinct if _month(day, title=title)]
    if not are_dates or len(are_dates) < len(distinct) / 2:
        if len(distinct) > max(12, MOST_GROUPS_OF_ONE * len(cells)):
            raise UserError(
                f"Column {title!r} has too many different values, such as {min(days)[:40]!r}, so it forms no groups. "
                "If those are dates, write them as 2025-03-31."
            )
        return [cell or EMPTY for cell in cells]

    is_day_first = _is_day_first(are_dates, title)
    months = {day: _month(day, is_day_first and bool(THREE_NUMBERS.match(day)), title) for day in are_dates}
    return [months.get(days.get(cell, "")) or UNDATED for cell in cells]


def _is_day_first(dates: list[str], title: str) -> bool:
    """Of those that read like 03/04/2025. Only a day can be above 12, and a year changes less than a day does."""
    triples = [[int(number) for number in match.groups()] for match in map(THREE_NUMBERS.match, dates) if match]
    if not triples:
        return False
    first, second, last = map(set, zip(*triples, strict=True))
    if max(last) < 100 and len(last) > max(len(first), len(second)):
        unclear = "year"
    elif (max(first) > 12) == (max(second) > 12):
        unclear = "month"
    else:
        return max(first) > 12
    raise UserError(
        f"Column {title!r} holds dates such as {min(dates)!r}, but it is unclear which number is the {unclear}. "
        "Write them as 2025-03-31."
    )


def _month(cell: str, is_day_first: bool = False, title: str = "") -> str | None:
    """None unless the cell gives a year and a month. Five digits may be a postcode, so there the `title` decides."""
    if re.fullmatch(r"1\d{9}(\d{3})?(\.\d+)?", cell):  # Unix time, in seconds or milliseconds
        return f"{datetime.fromtimestamp(int(cell[:10]), UTC):%Y-%m}"
    if re.fullmatch(r"[345]\d{4}([.,]\d+)?", cell):
        return f"{EXCEL_EPOCH + timedelta(int(cell[:5])):%Y-%m}" if NAME_OF_DATES.search(title) else None
    is_other_number = cell.isdecimal() and not re.fullmatch(r"(19|20)\d{6}(\d{6})?", cell)
    if is_other_number or len(cell) > LONGEST_DATE or not HAS_YEAR.search(cell):
        return None
    try:  # What the cell lacks comes from the default, so two defaults show whether it lacks anything.
        months = {
            f"{parser.parse(cell, default=datetime(year, year % 10, 1), dayfirst=is_day_first, ignoretz=True):%Y-%m}"
            for year in (2001, 2002)
        }
    except (ValueError, OverflowError):
        return None
    return months.pop() if len(months) == 1 and min(months) > "1900" and len(min(months)) == 7 else None
