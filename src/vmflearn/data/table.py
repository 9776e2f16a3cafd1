"""What every format of table is read into, and what the name of a column suggests."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, Self

from numpy.typing import NDArray

from vmflearn.data.options import Reading, layout_of
from vmflearn.data.text import cell_text

TEXT_WORDS = {"text", "abstract", "body", "content", "document", "review", "description", "message", "comment"}
LABEL_WORDS = {"label", "class", "category", "target", "topic"}
VECTOR_WORDS = {"embedding", "vector"}
MOST_WORDS_IN_A_NAME = 3  # A longer cell is more likely data.
# What a column holds is judged from the beginnings of evenly spaced cells.
SAMPLE_CELLS = 200
SAMPLE_CHARACTERS = 2000

Names = str | list[str] | None  # of one column or of several; None leaves the choice to a guess


class Row(NamedTuple):
    number: int  # as a spreadsheet shows it, from 1
    values: Sequence[Any]


@dataclass(frozen=True)
class Layout:
    """What the user has said about a file. None leaves it to be detected."""

    encoding: str | None = None
    sheet: str | None = None
    header: bool = True
    separator: str | None = None
    quote: str | None = None
    may_be_one_column: bool = False  # as where no label is needed
    names: frozenset[str] = frozenset()  # of the columns that the user named, by which the header is known

    @classmethod
    def of(cls, reading: Reading) -> Self:
        given = [name for role in ("text", "vector", "label") for name in as_list(reading.get(f"{role}_column"))]
        names = frozenset(simplify(name) for name in given if not name.isdecimal())  # A number may be data.
        return cls(**layout_of(reading), may_be_one_column=not needs_labels(reading), names=names)

    def may_be_name(self, cell: str) -> bool:
        is_short = len(cell.split()) <= MOST_WORDS_IN_A_NAME
        is_usual = is_short and last_word(cell) in TEXT_WORDS | LABEL_WORDS | VECTOR_WORDS
        return is_usual or simplify(cell) in self.names

    def is_name(self, cell: str) -> bool:
        """Only a single word is sure to be a name: a row of data may read "Great content", but hardly "content"."""
        return simplify(cell) in self.names or (" " not in cell.strip() and self.may_be_name(cell))


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # its place in the file, from 1
    name: str
    values: Sequence[Any] | NDArray[Any]  # exactly as they are stored
    class_names: dict[str, str] = field(default_factory=dict)  # what its numbers stand for, if the file says

    @cached_property
    def cells(self) -> list[str]:
        return [cell_text(value) for value in self.values]

    @cached_property
    def sample(self) -> list[str]:
        stride = len(self.values) // SAMPLE_CELLS + 1
        return [cell_text(value)[:SAMPLE_CHARACTERS] for value in self.values[::stride]]

    def __str__(self) -> str:
        return str(self.number) if self.name in ("", str(self.number)) else repr(self.name)


@dataclass(frozen=True)
class Table:
    path: Path | str  # what messages call it
    columns: list[Column]
    rows: Sequence[int]
    notes: list[str] = field(default_factory=list)
    with_stray_cells: frozenset[int] = frozenset()  # rows
    left_out: tuple[int, ...] = ()  # blank rows and repeated headers among the others
    has_sure_header: bool = True  # whether the cells show that the first row is no data, whatever it says


def needs_labels(reading: Reading) -> bool:
    return bool(reading.get("use_labels", True) and not reading.get("labels_optional"))


def as_list(names: Names) -> list[str]:
    if isinstance(names, str):
        return [names]
    return names or []


@lru_cache(maxsize=10_000)
def simplify(name: str) -> str:
    """The name in lower case, with spaces for underscores and hyphens."""
    return " ".join(re.split(r"[\s_-]+", name.strip().casefold()))


def last_word(name: str) -> str:
    """The last word without a plural s: "text" for `review_texts`, `reviewText` and `review.text`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\w)\.(?=\w)", " ", name)
    word = simplify(spaced).rpartition(" ")[2]
    return re.sub(r"(?<!s)s$", "", word)
