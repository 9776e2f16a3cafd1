"""Choosing the columns. A guess is made only where it is clearly right."""

import difflib
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from vmflearn.data.label_sets import as_classes
from vmflearn.data.tables.dimensions import with_joined_dimensions
from vmflearn.data.tables.names import (
    LABEL_WORDS,
    POSSIBLE_LABEL_WORDS,
    SPLIT_WORDS,
    TEXT_WORDS,
    as_list,
    last_word,
    simplify,
)
from vmflearn.data.tables.surveys import DATE
from vmflearn.data.tables.table import Column, Names, Table
from vmflearn.errors import UserError, abbreviated_list

MOST_CHOICES = 12  # that a message lists
# What a column holds is judged from the beginnings of evenly spaced cells.
SAMPLE_CELLS = 500
SAMPLE_CHARACTERS = 2000
VECTOR_SAMPLE_CELLS = 50
LEAST_PROSE = 12  # characters per row in plain words, for a column to count as prose
# A column of labels has only a few different values, or else at most this share of its cells differ.
FEW_VALUES = 9
MOST_DISTINCT_SHARE = 0.8

YES = {"1", "1.0", "true", "yes", "x"}
NO = {"0", "0.0", "false", "no", ""}
# This matches what NumPy and torch print around a list of numbers.
WRAPPING = re.compile(r"np\.\w+|array|tensor|dtype=[\w.]+|[][(){},;]")
NUMBERS = re.compile(r"([-+.\d\se]|nan|inf)*", re.IGNORECASE)


def text_columns(path: Path, table: Table, names: Names) -> list[Column]:
    if not names and holds_only_vectors(table):
        raise UserError(f"{path} holds vectors but no text. Cluster them with `vmflearn cluster`.")

    columns = [column for column in table.columns if not _is_vector(column)]
    named = [column for column in columns if last_word(column.name) in TEXT_WORDS]
    # References, addresses and code can be longer than the text, so the column with most prose counts too.
    prose = [column for column in columns if _is_prose(column)]
    long = _largest(prose, _prose_per_row) + _largest(columns, _length)
    # If the name points to one column and the length to another, the user must choose.
    named_and_long = [column for column in long if column in named]
    guesses = named_and_long or named + long

    by_prose = sorted(columns, key=_prose_per_row, reverse=True)
    return _choose_several(path, table, "text", names, guesses, by_prose)


def label_columns(path: Path, table: Table, names: Names, taken: list[Column]) -> list[Column]:
    """The columns of labels. `taken` are the columns that hold what is labelled."""
    if len(table.columns) == len(taken):
        problem = f"has no column beside {abbreviated_list(taken)}, so there are no labels"
        raise UserError(f"{path} {problem}. `vmflearn cluster` needs none.")

    guesses = label_guesses(table, taken)
    if not names and _are_indicators(guesses):
        raise UserError(
            f"{path} seems to have a column for each of several labels: {abbreviated_list(guesses)}. "
            "Name one with --label-column "
            "to tell it from the rest, or repeat that option to make a class of each combination."
        )

    by_fewest_values = sorted(table.columns, key=lambda column: len(set(column.cells)))
    chosen = _choose_several(path, table, "label", names, guesses, by_fewest_values)
    for column in chosen:
        if column in taken:
            raise UserError(f"{path}: column {column} cannot be both the label and what is labelled.")
    return chosen


def optional_label_columns(path: Path, table: Table, names: Names, taken: list[Column]) -> list[Column]:
    """As `label_columns`, but where no guess is clear there are no labels."""
    if names:
        return label_columns(path, table, names, taken)

    guesses = label_guesses(table, taken)
    if len(guesses) == 1:
        # Days repeat as classes do, but they are not what clusters should be compared with.
        return [] if _holds_dates(guesses[0]) else label_columns(path, table, names, taken)
    if guesses:
        table.notes.append(
            f"{path.name}: no labels were read. --label-column chooses among {abbreviated_list(guesses)}."
        )
    return []


def labels_of(table: Table, chosen: list[Column]) -> list[str]:
    """Each row's class, or "" for none. Several columns give a class for each combination."""
    if not chosen:
        return [""] * len(table.rows)
    if _are_indicators(chosen):
        return [_marked_names(chosen, index) or "none" for index in range(len(table.rows))]

    classes_by_column = []
    for column in chosen:
        cells = [column.class_names.get(cell, cell) for cell in column.cells]
        classes_by_column.append(as_classes(cells, table.notes))
    labels = ["; ".join(classes) if all(classes) else "" for classes in zip(*classes_by_column, strict=True)]
    return [" ".join(label.split()) for label in labels]


def label_guesses(table: Table, taken: list[Column]) -> list[Column]:
    """The columns that could be the label. If there is just one, it is taken without asking."""
    candidates = [
        column
        for column in table.columns
        if column not in taken and _repeats(column) and not _is_called(column, *SPLIT_WORDS)
    ]
    named = [column for column in candidates if column.class_names or last_word(column.name) in LABEL_WORDS]
    possible = [column for column in candidates if last_word(column.name) in POSSIBLE_LABEL_WORDS]

    # A column called `label` is taken at once.
    sure = [column for column in named if column.class_names or _is_called(column, "label", "class", "target")]
    if sure:
        return sure

    # One called `category` or `true_label` is taken unless another column could be the label too.
    has_no_rival = len(named) == 1 and not possible
    if has_no_rival and (_is_called(named[0], "category", "topic") or last_word(named[0].name) == "label"):
        return named

    # Any other name, such as `product_category`, only counts as one of the candidates.
    with_few_values = [column for column in candidates if _has_few_values(column)]
    return _distinct([*named, *possible, *with_few_values])


def vector_column(path: Path, table: Table, name: str | None) -> Column:
    if not name and not vector_columns(table):
        raise UserError(
            f"{path} has no column of vectors, whose cells read like [0.1, 0.2, 0.3], and no columns such as "
            "x1, x2, x3 that all hold numbers. If each line holds only numbers, pass --no-header."
        )
    return _choose(path, table, "vector", name, guesses=vector_columns(table), by_likelihood=[])


def column_to_keep(path: Path, table: Table, name: str) -> Column:
    return _choose(path, table, "kept", name, guesses=[], by_likelihood=[], flag="--keep")


def vector_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if _is_vector(column)]


def holds_only_vectors(table: Table) -> bool:
    table = with_joined_dimensions(table)
    vectors = vector_columns(table)
    if not vectors:
        return False
    return not any(_is_prose(column) for column in table.columns if column not in vectors)


def _choose_several(
    path: Path, table: Table, role: str, names: Names, guesses: list[Column], by_likelihood: Sequence[Column]
) -> list[Column]:
    """The columns that the user named, or else the only guess."""
    if not as_list(names):
        return [_choose(path, table, role, None, guesses, by_likelihood)]
    return _distinct([_choose(path, table, role, name, guesses, by_likelihood) for name in as_list(names)])


def _choose(
    path: Path,
    table: Table,
    role: str,
    name: str | None,
    guesses: list[Column],
    by_likelihood: Sequence[Column],
    flag: str = "",
) -> Column:
    """The column that the user named, or else the only guess. An error lists the columns, likeliest first."""
    if name:
        with_name = [column for column in table.columns if simplify(column.name) == simplify(name)]
        matches = with_name or [column for column in table.columns if str(column.number) == name]
        similar = _with_similar_names(table, name)
        problem = f"has {len(with_name) or 'no'} columns called {name!r}"
    else:
        matches = _distinct(guesses)
        similar = []
        problem = f"has no obvious {role} column"
    if len(matches) == 1:
        return matches[0]

    flag = flag or f"--{role}-column"
    choices = _distinct([*matches, *similar, *guesses, *by_likelihood, *table.columns])
    raise UserError(f"{path} {problem}. Choose with {flag} among {_listing(choices)}.")


def _with_similar_names(table: Table, name: str) -> list[Column]:
    by_name = {simplify(column.name): column for column in table.columns}
    return [by_name[match] for match in difflib.get_close_matches(simplify(name), by_name)]


def _listing(choices: list[Column]) -> str:
    names = [column.name for column in choices]
    shown = []
    for column in choices:
        # Two columns of one name can be told apart only by their numbers.
        is_ambiguous = column.name and names.count(column.name) > 1
        shown.append(f"{column.number} ({column})" if is_ambiguous else str(column))

    listing = abbreviated_list(shown, MOST_CHOICES)
    if len(choices) > MOST_CHOICES:
        listing += " (--columns makes `vmflearn inspect` list them all)"
    return listing


def _distinct(columns: list[Column]) -> list[Column]:
    return list(dict.fromkeys(columns))


def _is_called(column: Column, *words: str) -> bool:
    plurals = [f"{word}s" for word in words]
    return simplify(column.name) in {*words, *plurals}


def _largest(columns: list[Column], size: Callable[[Column], float]) -> list[Column]:
    """The columns whose size is more than half of the largest."""
    sizes = {column: size(column) for column in columns}
    largest = max(sizes.values(), default=0)
    return [column for column in columns if sizes[column] > largest / 2]


def _length(column: Column) -> int:
    """The length in bytes, which gives a Chinese character the weight of several letters, as it deserves."""
    return sum(len(cell.encode()) for cell in column.cells)


def _sample(column: Column) -> list[str]:
    stride = len(column.cells) // SAMPLE_CELLS + 1
    return [cell[:SAMPLE_CHARACTERS] for cell in column.cells[::stride]]


def _prose_per_row(column: Column) -> float:
    """Characters per row in plain words: those without digits, symbols or capitals."""
    sample = _sample(column)
    words = (word.strip(".,;:!?\"'()") for cell in sample for word in cell.split())
    plain = (word for word in words if word == word.lower() and (word.isalpha() or not word.isascii()))
    return sum(map(len, plain)) / len(sample)


def _is_prose(column: Column) -> bool:
    if _prose_per_row(column) < LEAST_PROSE:
        return False
    return last_word(column.name) in TEXT_WORDS or not _has_few_values(column)


def _repeats(column: Column) -> bool:
    filled = [cell for cell in column.cells if cell]
    return len(set(filled)) <= max(FEW_VALUES, MOST_DISTINCT_SHARE * len(filled))


def _has_few_values(column: Column) -> bool:
    filled = [cell for cell in column.cells if cell]
    return 2 <= len(set(filled)) <= len(filled) / 2


def _are_indicators(columns: list[Column]) -> bool:
    """Whether there are several columns, each of which says whether a row has one label."""
    return len(columns) > 1 and all(map(_is_yes_or_no, columns))


def _marked_names(indicators: list[Column], index: int) -> str:
    names = [column.name for column in indicators if column.name and column.cells[index].lower() in YES]
    return "; ".join(sorted(names))


def _is_yes_or_no(column: Column) -> bool:
    return {cell.lower() for cell in column.cells} <= YES | NO


def _is_vector(column: Column) -> bool:
    filled = [cell for cell in _sample(column)[:VECTOR_SAMPLE_CELLS] if cell]
    return sum(map(_is_list_of_numbers, filled)) > len(filled) / 2


def _is_list_of_numbers(cell: str) -> bool:
    """Without brackets it takes four numbers to make a list, because 1,234,567 is one number."""
    has_brackets = cell.startswith(("[", "(", "{", "array", "np.", "tensor"))
    fewest_numbers = 2 if has_brackets else 4
    bare = WRAPPING.sub(" ", cell)
    return len(bare.split()) >= fewest_numbers and bool(NUMBERS.fullmatch(bare))


def _holds_dates(column: Column) -> bool:
    cells = [cell for cell in column.cells[:SAMPLE_CELLS] if cell]
    return sum(bool(DATE.match(cell)) for cell in cells) > len(cells) / 2
