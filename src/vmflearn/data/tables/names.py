"""What a column's name suggests."""

import re
from dataclasses import dataclass

from vmflearn.data.tables.table import Names

TEXT_WORDS = {"text", "abstract", "body", "content", "document", "review", "description", "message"}
LABEL_WORDS = {"label", "class", "category", "target", "topic"}
VECTOR_WORDS = {"embedding", "vector"}
# A column with such a name may be the label, but is as often just another column.
POSSIBLE_LABEL_WORDS = {"sentiment", "polarity", "rating", "star", "score", "emotion", "intent", "genre", "type", "tag"}
SPLIT_WORDS = {"split", "fold", "set", "subset", "partition"}
MOST_WORDS_IN_A_NAME = 3  # A longer cell is more likely data.


@dataclass(init=False, unsafe_hash=True)
class KnownNames:
    """Recognises column names: those that the user gave, and common ones. A number may be data, so it never counts."""

    _given: frozenset[str]

    def __init__(self, *names: Names) -> None:
        self._given = frozenset(simplify(name) for option in names for name in as_list(option) if not name.isdecimal())

    def was_given(self, cell: str) -> bool:
        return simplify(cell) in self._given

    def may_be(self, cell: str) -> bool:
        is_short = len(cell.split()) <= MOST_WORDS_IN_A_NAME
        is_usual = is_short and last_word(cell) in TEXT_WORDS | LABEL_WORDS | VECTOR_WORDS
        return is_usual or self.was_given(cell)

    def surely_is(self, cell: str) -> bool:
        """Only a single word is sure to be a name: a row of data may read "Great content", but hardly "content"."""
        return self.was_given(cell) or (" " not in cell and self.may_be(cell))


def as_list(names: Names) -> list[str]:
    if isinstance(names, str):
        return [names]
    return names or []


def simplify(name: str) -> str:
    """The name in lower case, with spaces for underscores and hyphens."""
    return " ".join(re.split(r"[\s_-]+", name.strip().casefold()))


def last_word(name: str) -> str:
    """The last word without a plural s: "text" for `review_texts`, `reviewText` and `review.text`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\w)\.(?=\w)", " ", name)
    word = simplify(spaced).rpartition(" ")[2]
    return re.sub(r"(?<!s)s$", "", word)
