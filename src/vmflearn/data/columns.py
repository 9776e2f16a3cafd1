"""Which column is the text, the label or a dimension. A guess is made only where it is clearly right."""

import difflib
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from vmflearn.data.dates import is_date
from vmflearn.data.labels import as_classes
from vmflearn.data.options import Reading
from vmflearn.data.table import LABEL_WORDS, TEXT_WORDS, Column, Names, Table, as_list, last_word, simplify
from vmflearn.errors import UserError, abbreviated_list

# A column with such a name may be the label, but is as often just another column.
POSSIBLE_LABEL_WORDS = {"sentiment", "polarity", "rating", "star", "score", "emotion", "intent", "genre", "type", "tag"}
SPLIT_WORDS = {"split", "fold", "set", "subset", "partition"}
MOST_CHOICES = 12  # that a message lists
TYPED_CELLS = 20  # show whether a column holds numbers, lists or dates
LEAST_PROSE = 12  # characters per row in plain words, for a column to count as prose
# A column of labels has only a few different values, or else at most this share of its cells differ.
FEW_VALUES = 9
MOST_DISTINCT_SHARE = 0.8

YES = {"1", "1.0", "true", "yes", "x"}
NO = {"0", "0.0", "false", "no", ""}
WRAPPING = re.compile(r"np\.\w+|array|tensor|dtype=[\w.]+|[][(){},;]")  # what NumPy and torch print around numbers
NUMBERS = re.compile(r"([-+.\d\se]|nan|inf)*", re.IGNORECASE)
NUMBER = re.compile(r"[-+−]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?", re.IGNORECASE)


def text_columns(table: Table, names: Names) -> list[Column]:
    if names:
        return named_columns(table, names, "--text-column")
    if holds_only_vectors(table):
        raise UserError(f"{table.path} holds vectors but no text. Cluster them with `vmflearn cluster`.")

    others = (NUMBER.fullmatch, _is_list_of_numbers, is_date)
    columns = [column for column in table.columns if not any(_mostly(column, test) for test in others)]
    prose = [column for column in columns if _is_prose(column)]
    # References, addresses and code can be longer than the text, so the column with most prose counts too.
    long = _largest(prose, _prose_per_row) + _largest(columns, _length)
    named = [column for column in columns if last_word(column.name) in TEXT_WORDS]
    # If the name points to one column and the length to another, the user must choose.
    is_agreed = any(column in long for column in named)
    guesses = [column for column in named if column in prose + long] if is_agreed else named + long
    # Replies and remarks are long, but most rows have none.
    guesses += [column for column in prose for guess in guesses[:1] if _n_filled(column) > 2 * _n_filled(guess)]
    return [_only(table, "text", guesses, sorted(columns, key=_prose_per_row, reverse=True))]


def label_columns(table: Table, reading: Reading, taken: Collection[Column]) -> list[Column]:
    """`taken` hold what is labelled. Where labels are optional and no guess is clear, there are none."""
    if not reading.get("use_labels", True):
        return []
    chosen = named_columns(table, reading.get("label_column"), "--label-column")
    for column in set(chosen) & set(taken):
        raise UserError(f"{table.path}: column {column} cannot be both the label and what is labelled.")
    if chosen:
        return chosen

    guesses = label_guesses(table, taken)
    if reading.get("labels_optional"):
        return guesses if len(guesses) == 1 else []
    if len(table.columns) == len(taken):
        problem = f"has no column beside {abbreviated_list(list(taken))}, so there are no labels"
        raise UserError(f"{table.path} {problem}. `vmflearn cluster` needs none.")
    if _are_indicators(guesses):
        raise UserError(
            f"{table.path} seems to have a column for each of several labels: {abbreviated_list(guesses)}. Name one "
            "with --label-column to tell it from the rest, or repeat that option to make a class of each combination."
        )
    return [_only(table, "label", guesses, sorted(table.columns, key=lambda column: len(set(column.sample))))]


def label_guesses(table: Table, taken: Collection[Column]) -> list[Column]:
    """The columns that could be the label. Days repeat as classes do, but are none."""
    others = set(table.columns) - set(taken)
    candidates = [
        column
        for column in table.columns
        if column in others
        and _repeats(column)
        and not _is_called(column, *SPLIT_WORDS)
        and not _mostly(column, is_date)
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
    return _distinct([*named, *possible, *filter(_has_few_values, candidates)])


def read_labels(
    table: Table, reading: Reading, taken: Collection[Column], notes: list[str]
) -> tuple[list[Column], list[str]]:
    """The columns of labels, and each row's class, or "" for none. Several columns are combined."""
    by = simplify(reading.get("by") or "")
    if by and not reading.get("label_column") and last_word(by) not in LABEL_WORDS:
        # The months or shops that are compared repeat as classes do, but are none.
        taken = [*taken, *(column for column in table.columns if simplify(column.name) == by)]
    chosen = label_columns(table, reading, taken)
    if not chosen:
        if reading.get("use_labels", True) and (guesses := label_guesses(table, taken)):
            choices = abbreviated_list(guesses)
            notes.append(f"{Path(table.path).name}: no labels were read. --label-column chooses among {choices}.")
        return [], [""] * len(table.rows)

    if _are_indicators(chosen):
        marks = [[column.name if cell.lower() in YES else "" for cell in column.cells] for column in chosen]
        return chosen, ["; ".join(sorted(filter(None, row))) or "none" for row in zip(*marks, strict=True)]
    classes = [as_classes([column.class_names.get(cell, cell) for cell in column.cells], notes) for column in chosen]
    return chosen, [" ".join("; ".join(row).split()) if all(row) else "" for row in zip(*classes, strict=True)]


def vector_columns(table: Table, reading: Reading) -> list[Column]:
    """The column of lists, or else one for each dimension."""
    if name := reading.get("vector_column"):
        return named_columns(table, name, "--vector-column")
    if lists := _list_columns(table):
        return [_only(table, "vector", lists, [])]
    if dimensions := _dimensions(table, as_list(reading.get("label_column"))):
        return dimensions
    raise UserError(
        f"{table.path} has no column of vectors, whose cells read like [0.1, 0.2, 0.3], and no columns such as "
        "x1, x2, x3 that all hold numbers. If each line holds only numbers, pass --no-header."
    )


def holds_only_vectors(table: Table) -> bool:
    vectors = set(_list_columns(table) or _dimensions(table, []))
    return bool(vectors) and not any(_is_prose(column) for column in table.columns if column not in vectors)


def named_columns(table: Table, names: Names, flag: str) -> list[Column]:
    """Those that the user gave to the option `flag`, each by its name or its number."""
    by_name = {simplify(column.name): column for column in table.columns}
    chosen = []
    for name in as_list(names):
        with_name = [column for column in table.columns if simplify(column.name) == simplify(name)]
        matches = with_name or [column for column in table.columns if str(column.number) == name]
        if len(matches) != 1:
            similar = [by_name[match] for match in difflib.get_close_matches(simplify(name), by_name)]
            likely = label_guesses(table, []) if flag == "--label-column" else []
            problem = f"has {len(matches) or 'no'} columns called {name!r}"
            raise _choice(table, problem, flag, matches + similar + likely)
        chosen += matches
    return _distinct(chosen)


def _only(table: Table, role: str, guesses: list[Column], by_likelihood: list[Column]) -> Column:
    if len(set(guesses)) != 1:
        raise _choice(table, f"has no obvious {role} column", f"--{role}-column", guesses + by_likelihood)
    return guesses[0]


def _choice(table: Table, problem: str, flag: str, likeliest: list[Column]) -> UserError:
    names = [column.name for column in table.columns]
    # Two columns of one name can be told apart only by their numbers.
    shown = [
        f"{column.number} ({column})" if column.name and names.count(column.name) > 1 else column
        for column in _distinct(likeliest + table.columns)
    ]
    more = " (--columns makes `vmflearn inspect` list them all)" if len(shown) > MOST_CHOICES else ""
    return UserError(f"{table.path} {problem}. Choose with {flag} among {abbreviated_list(shown, MOST_CHOICES)}{more}.")


def _dimensions(table: Table, label_names: list[str]) -> list[Column]:
    """The longest series of columns such as x1, x2, x3 that holds numbers, unless it is too short for vectors."""
    series: dict[str, dict[Column, int]] = defaultdict(dict)
    for column in table.columns:
        match = re.fullmatch(r"(\D*)(\d+)", column.name)
        # A column such as x3 that holds no numbers still belongs with x1 and x2, and is then refused by its row.
        if match and column.name not in label_names and (match[1] or _mostly(column, NUMBER.fullmatch)):
            series[match[1]][column] = int(match[2])
    numeric = [each for each in series.values() if any(_mostly(column, NUMBER.fullmatch) for column in each)]
    longest = max(numeric, key=len, default={})
    dimensions = sorted(longest, key=longest.__getitem__)  # New data may have its columns in another order.

    # Without a header every column is numbered, also one of ids or labels, which only its whole numbers tell apart.
    is_headless = dimensions and dimensions[0].name == str(dimensions[0].number)
    if is_headless and not all(map(_is_whole, dimensions[1:-1] or dimensions)):
        ends = list(filter(_is_whole, (dimensions[0], dimensions[-1])))
        dimensions = [column for column in dimensions if column not in ends]

    others = set(table.columns) - set(dimensions)
    has_text = any(last_word(column.name) in TEXT_WORDS for column in others)
    return [] if len(dimensions) < max(2, len(others)) or has_text else dimensions


def _distinct(columns: Iterable[Column]) -> list[Column]:
    return list(dict.fromkeys(columns))


def _largest(columns: list[Column], size: Callable[[Column], float]) -> list[Column]:
    """The columns whose size is more than half of the largest."""
    largest = max(map(size, columns), default=0)
    return [column for column in columns if size(column) > largest / 2]


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    filled = [cell for cell in column.sample if cell][:TYPED_CELLS]
    return sum(bool(test(cell)) for cell in filled) > len(filled) / 2


def _n_filled(column: Column) -> int:
    return sum(map(bool, column.sample))


def _length(column: Column) -> int:
    """The length in bytes, which gives a Chinese character the weight of several letters, as it deserves."""
    return sum(len(cell.encode()) for cell in column.sample)


def _prose_per_row(column: Column) -> float:
    """Characters per row in plain words: those without digits, symbols or capitals."""
    words = (word.strip(".,;:!?\"'()") for cell in column.sample for word in cell.split())
    plain = (word for word in words if word == word.lower() and (word.isalpha() or not word.isascii()))
    return sum(map(len, plain)) / max(1, len(column.sample))


def _is_prose(column: Column) -> bool:
    is_named = last_word(column.name) in TEXT_WORDS
    return _prose_per_row(column) >= LEAST_PROSE and (is_named or not _has_few_values(column))


def _is_called(column: Column, *words: str) -> bool:
    plurals = [f"{word}s" for word in words]
    return simplify(column.name) in {*words, *plurals}


def _repeats(column: Column) -> bool:
    filled = [cell for cell in column.cells if cell]
    return len(set(filled)) <= max(FEW_VALUES, MOST_DISTINCT_SHARE * len(filled))


def _has_few_values(column: Column) -> bool:
    filled = [cell for cell in column.cells if cell]
    return 2 <= len(set(filled)) <= len(filled) / 2


def _is_whole(column: Column) -> bool:
    return all(re.fullmatch(r"-?\d*", cell) for cell in column.sample)


def _are_indicators(columns: list[Column]) -> bool:
    """Whether there are several columns, each of which says whether a row has one label."""
    return len(columns) > 1 and all({cell.lower() for cell in column.cells} <= YES | NO for column in columns)


def _list_columns(table: Table) -> list[Column]:
    return [column for column in table.columns if _mostly(column, _is_list_of_numbers)]


def _is_list_of_numbers(cell: str) -> bool:
    """Without brackets it takes four numbers to make a list, because 1,234,567 is one number."""
    fewest_numbers = 2 if cell.startswith(("[", "(", "{", "array", "np.", "tensor")) else 4
    bare = WRAPPING.sub(" ", cell)
    return len(bare.split()) >= fewest_numbers and bool(NUMBERS.fullmatch(bare.rpartition(" ")[0]))
