"""What a column's name suggests."""

import re

TEXT_WORDS = {"text", "abstract", "body", "content", "document", "review", "description", "message"}
LABEL_WORDS = {"label", "class", "category", "target", "topic"}
VECTOR_WORDS = {"embedding", "vector"}
# These often name a label, but stand as often beside one.
RIVAL_WORDS = {"sentiment", "polarity", "rating", "star", "score", "emotion", "intent", "genre", "type", "tag"}
SPLIT_WORDS = {"split", "fold", "set", "subset", "partition"}


class KnownNames:
    """The column names that the user gave, and the usual ones. A number may be a label, so it is neither."""

    def __init__(self, *names: str | None) -> None:
        self._given = {simplify(name) for name in names if name and not name.isdecimal()}

    def was_given(self, cell: str) -> bool:
        return simplify(cell) in self._given

    def may_be(self, cell: str) -> bool:
        is_usual = len(cell.split()) <= 3 and last_word(cell) in TEXT_WORDS | LABEL_WORDS | VECTOR_WORDS
        return is_usual or self.was_given(cell)

    def surely_is(self, cell: str) -> bool:
        """A text may be "Great content", but hardly "content"."""
        return self.was_given(cell) or (" " not in cell and self.may_be(cell))


def simplify(name: str) -> str:
    """A name without the differences that people do not mean."""
    return " ".join(re.split(r"[\s_-]+", name.strip().casefold()))


def last_word(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\w)\.(?=\w)", " ", name)
    return re.sub(r"(?<!s)s$", "", simplify(spaced).rpartition(" ")[2])
