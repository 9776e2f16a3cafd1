"""Class labels, which are text from the moment that they are read."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from vmflearn.errors import UserError, abbreviated_list

MARKS_OF_NO_LABEL = ("-1", "-100", "?", "-", "nan", "null", "n/a", "unlabeled", "unlabelled")
MOST_DIGITS = 20  # Numbers are padded with zeros to this width, so that they sort as text.


def class_counts(labels: Iterable[str]) -> dict[str, int]:
    """Rows per class, with numbers in numeric order."""
    counts = Counter(map(str, labels))
    return {label: counts[label] for label in sorted(counts, key=_sort_key)}


def _sort_key(label: str) -> tuple[str, str]:
    comparable = label.zfill(MOST_DIGITS) if label.isdigit() else label.casefold()
    return comparable, label


def doubts(labels: Iterable[str]) -> list[str]:
    """Notes on classes that were probably not meant to be classes. The labels stay as they are."""
    counts = class_counts(label for label in labels if label)
    notes = []

    spellings = defaultdict(list)
    for label in counts:
        spellings[_plain_spelling(label)].append(label)
    alike = [" and ".join(map(repr, variants)) for variants in spellings.values() if len(variants) > 1]
    if alike:
        notes.append(
            "Labels that differ only in case, punctuation or form count as different classes: "
            f"{abbreviated_list(alike)}."
        )

    # Beside 1 alone, or beside -2, the number -1 is an ordinary class.
    is_on_a_scale = "-2" in counts or set(counts) in ({"-1", "1"}, {"-1", "+1"})
    for label, count in counts.items():
        plain = _plain_spelling(label)
        if plain in MARKS_OF_NO_LABEL and not (plain == "-1" and is_on_a_scale):
            notes.append(f"The label {label!r} counts as a class, of {count:,}. If it means no label, leave it empty.")
    return notes


def _plain_spelling(label: str) -> str:
    plain = unicodedata.normalize("NFKC", label).casefold().replace("−", "-")
    plain = re.sub(r"[\u200b\ufeff]|(?<=\d)\.0+$", "", plain)  # invisible characters, and the .0 of 1.0
    plain = plain.rstrip(".。,;:!").strip("'\" ")
    plain = re.sub(r"(?<=[^\W\d])[\s_-]+(?=\w)", " ", plain)  # what joins two words, but not the hyphen of 1-2
    return plain or label


def rename(labels: Iterable[str], names: Mapping[str, str]) -> list[str]:
    return [names.get(label, label) for label in labels]


def require_class_counts(labels: Iterable[str], expected: Sequence[int] | None, source: str) -> None:
    counts = list(class_counts(labels).values())
    if expected and sorted(counts) != sorted(expected):
        raise UserError(
            f"{source} has {counts} rows per class, not the expected {list(expected)}. "
            f"If the data has really changed, set hub.{source}.class_counts."
        )
