"""What every format is read into."""

from dataclasses import dataclass, field
from typing import NamedTuple

Names = str | list[str] | None  # of one column or of several; None leaves the choice to a guess


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it, from 1
    cells: list[str]


@dataclass(frozen=True)
class Layout:
    """What the user has said about a file. None leaves it to be detected."""

    encoding: str | None = None
    sheet: str | None = None
    header: bool = True
    separator: str | None = None
    quote: str | None = None
    may_be_one_column: bool = False  # as where no label is wanted


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # its place in the file, from 1
    name: str
    cells: list[str]
    class_names: dict[str, str] = field(default_factory=dict)  # what its numbers stand for, if the file says

    def __str__(self) -> str:
        if self.name in ("", str(self.number)):
            return str(self.number)
        return repr(self.name)


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    rows: list[int]
    notes: list[str]
    with_stray_cells: frozenset[int] = frozenset()  # rows
    left_out: tuple[int, ...] = ()  # blank rows and repeated headers among the others
    has_sure_header: bool = False  # whether the cells show that the first row is no data, whatever it says
