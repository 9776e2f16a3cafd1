"""Choosing the columns. A guess is made only where it is clearly right."""

import difflib
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers.label_sets import as_classes
from vmflearn.readers.tables.dimensions import with_joined_dimensions
from vmflearn.readers.tables.names import (
    LABEL_WORDS,
    POSSIBLE_LABEL_WORDS,
    SPLIT_WORDS,
    TEXT_WORDS,
    as_list,
    last_word,
    simplify,
)
from vmflearn.readers.tables.table import Column, Names, Table

MOST_CHOICES, SAMPLE = 12, 500
YES, NO = {"1", "1.0", "true", "yes", "x"}, {"0", "0.0", "false", "no", ""}
# This matches what NumPy and torch print around a list of numbers.
WRAPPING = re.compile(r"np\.\w+|array|tensor|dtype=[\w.]+|[][(){},;]")
NUMBERS = re.compile(r"([-+.\d\se]|nan|inf)*", re.IGNORECASE)


def text_columns(path: Path, table: Table, names: Names) -> list[Column]:
    if not names and holds_only_vectors(table):
        raise UserError(f"{path} holds vectors but no text. Cluster them with `vmflearn cluster`.")
    columns = [column for column in table.columns if not _is_vector(column)]
    named = [column for column in columns if last_word(column.name) in TEXT_WORDS]
    # References, addresses and code can be longer than the text, so the column with most prose counts too.
    long = _largest(list(filter(_is_prose, columns)), _prose) + _largest(columns, _length)
    # If the name points to one column and the length to another, the user must choose.
    guesses = [column for column in long if column in named] or named + long
    by_prose = sorted(columns, key=_prose, reverse=True)
    return list(dict.fromkeys(_choose(path, table, "text", name, guesses, by_prose) for name in as_list(names) or [""]))


def label_columns(path: Path, table: Table, names: Names, taken: list[Column]) -> list[Column]:
    if len(table.columns) == len(taken):
        problem = f"has no column beside {abbreviated_list(taken)}, so there are no labels"
        raise UserError(f"{path} {problem}. `vmflearn cluster` needs none.")
    guesses, by_values = label_guesses(table, taken), sorted(table.columns, key=lambda c: len(set(c.cells)))
    if not names and len(guesses) > 1 and all(map(_is_yes_or_no, guesses)):
        raise UserError(
            f"{path} seems to have a column for each of several labels: {abbreviated_list(guesses)}. "
            f"Name one with --label-column "
            "to tell it from the rest, or repeat that option to make a class of each combination."
        )
    found = list(dict.fromkeys(_choose(path, table, "label", n, guesses, by_values) for n in as_list(names) or [""]))
    if both := [column for column in found if column in taken]:
        raise UserError(f"{path}: column {both[0]} cannot be both the label and what is labelled.")
    return found


def optional_label_columns(path: Path, table: Table, names: Names, taken: list[Column]) -> list[Column]:
    """As `label_columns`, but where no guess is clear there are no labels."""
    if names or len(guesses := label_guesses(table, taken)) == 1:
        return label_columns(path, table, names, taken)
    if guesses:
        table.notes.append(
            f"{path.name}: no labels were read. --label-column chooses among {abbreviated_list(guesses)}."
        )
    return []


def labels_of(table: Table, chosen: list[Column]) -> list[str]:
    """Each row's class, or "" for none. Several columns give a class for each combination."""
    if len(chosen) > 1 and all(map(_is_yes_or_no, chosen)):
        marked = ([column.name * (cell.lower() in YES) for cell in column.cells] for column in chosen)
        return ["; ".join(sorted(filter(None, row))) or "none" for row in zip(*marked, strict=True)]
    values = (as_classes([c.class_names.get(cell, cell) for cell in c.cells], table.notes) for c in chosen)
    labels = [" ".join("; ".join(row).split()) if all(row) else "" for row in zip(*values, strict=True)]
    return labels or [""] * len(table.rows)


def label_guesses(table: Table, taken: list[Column]) -> list[Column]:
    others = [c for c in table.columns if c not in taken and _repeats(c) and not _is(c, *SPLIT_WORDS)]
    named = [c for c in others if c.class_names or last_word(c.name) in LABEL_WORDS]
    possible = [c for c in others if last_word(c.name) in POSSIBLE_LABEL_WORDS]
    # A column called `label` is taken at once. One called `category` or `true_label` is taken unless another column
    # could be the label too. Any other name, such as `product_category`, only counts as one of the candidates.
    sure = [c for c in named if c.class_names or _is(c, "label", "class", "target")]
    is_likely = len(named) == 1 and (_is(named[0], "category", "topic") or last_word(named[0].name) == "label")
    likely = named if is_likely and not possible else []
    return sure or likely or list(dict.fromkeys([*named, *possible, *filter(_has_few_values, others)]))


def vector_column(path: Path, table: Table, name: str | None) -> Column:
    if not name and not vector_columns(table):
        raise UserError(
            f"{path} has no column of vectors, whose cells read like [0.1, 0.2, 0.3], and no columns such as "
            "x1, x2, x3 that all hold numbers. If each line holds only numbers, pass --no-header."
        )
    return _choose(path, table, "vector", name, vector_columns(table), [])


def column_to_keep(path: Path, table: Table, name: str) -> Column:
    return _choose(path, table, "kept", name, [], [], "--keep")


def vector_columns(table: Table) -> list[Column]:
    return list(filter(_is_vector, table.columns))


def holds_only_vectors(table: Table) -> bool:
    table = with_joined_dimensions(table)
    return bool(vector_columns(table)) and not any(_is_prose(c) for c in table.columns if not _is_vector(c))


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
    found, problem, near = list(dict.fromkeys(guesses)), f"has no obvious {role} column", []
    if name:
        found = [column for column in table.columns if simplify(column.name) == simplify(name)]
        problem = f"has {len(found) or 'no'} columns called {name!r}"
        found = found or [column for column in table.columns if str(column.number) == name]
        by_name = {simplify(column.name): column for column in table.columns}
        near = [by_name[each] for each in difflib.get_close_matches(simplify(name), by_name)]
    if len(found) == 1:
        return found[0]
    choices = list(dict.fromkeys([*found, *near, *guesses, *by_likelihood, *table.columns]))
    # Two columns of one name can be told apart only by their numbers.
    names = [column.name for column in choices]
    shown = [f"{c.number} ({c})" if c.name and names.count(c.name) > 1 else str(c) for c in choices]
    rest = " (--columns makes `vmflearn inspect` list them all)" * (len(choices) > MOST_CHOICES)
    raise UserError(
        f"{path} {problem}. Choose with {flag or f'--{role}-column'} "
        f"among {abbreviated_list(shown, MOST_CHOICES)}{rest}."
    )


def _is(column: Column, *words: str) -> bool:
    return simplify(column.name) in {*words, *(f"{word}s" for word in words)}


def _largest(columns: list[Column], size: Callable[[Column], float]) -> list[Column]:
    """The columns whose size is more than half of the largest."""
    sizes = {column: size(column) for column in columns}
    return [column for column in columns if 2 * sizes[column] > max(sizes.values())]


def _length(column: Column) -> int:
    """The length in bytes, which gives a Chinese character the weight of several letters, as it deserves."""
    return sum(len(cell.encode()) for cell in column.cells)


def _sample(column: Column) -> list[str]:
    return [cell[:2000] for cell in column.cells[:: len(column.cells) // SAMPLE + 1]]


def _prose(column: Column) -> float:
    """Characters per row in plain words: those without digits, symbols or capitals."""
    sample = _sample(column)
    words = (word.strip(".,;:!?\"'()") for cell in sample for word in cell.split())
    plain = (word for word in words if word == word.lower() and (word.isalpha() or not word.isascii()))
    return sum(map(len, plain)) / len(sample)


def _is_prose(column: Column) -> bool:
    return _prose(column) >= 12 and (last_word(column.name) in TEXT_WORDS or not _has_few_values(column))


def _repeats(column: Column) -> bool:
    filled = list(filter(None, column.cells))
    return len(set(filled)) <= max(9, 0.8 * len(filled))


def _has_few_values(column: Column) -> bool:
    filled = list(filter(None, column.cells))
    return 2 <= len(set(filled)) <= len(filled) / 2


def _is_yes_or_no(column: Column) -> bool:
    return {cell.lower() for cell in column.cells} <= YES | NO


def _is_vector(column: Column) -> bool:
    cells = list(filter(None, _sample(column)[:50]))
    return 2 * sum(map(_is_list_of_numbers, cells)) > len(cells)


def _is_list_of_numbers(cell: str) -> bool:
    """Without brackets it takes four numbers to make a list, because 1,234,567 is one number."""
    has_brackets, bare = cell.startswith(("[", "(", "{", "array", "np.", "tensor")), WRAPPING.sub(" ", cell)
    return len(bare.split()) >= (2 if has_brackets else 4) and bool(NUMBERS.fullmatch(bare))
