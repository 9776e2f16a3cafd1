"""Class labels, which are text from the moment that they are read."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from vmflearn.errors import UserError, abbreviated_list

MARKS_OF_NO_LABEL = ("-1", "-100", "?", "-", "nan", "null", "n/a", "unlabeled", "unlabelled")


def class_counts(labels: Iterable[str]) -> dict[str, int]:
    """Rows per class, with numbers in numeric order."""
    counts = Counter(map(str, labels))
    order = sorted(counts, key=lambda label: (label.zfill(20) if label.isdigit() else label.casefold(), label))
    return {label: counts[label] for label in order}


def doubts(labels: Iterable[str]) -> list[str]:
    """Notes on classes that were probably not meant to be classes. The labels stay as they are."""
    counts, spellings, notes = class_counts(filter(None, labels)), defaultdict(list), []
    for label in counts:
        spellings[_plain_spelling(label)].append(label)
    if alike := [" and ".join(map(repr, each)) for each in spellings.values() if len(each) > 1]:
        notes.append(
            f"Labels that differ only in case, punctuation or form count as different classes: "
            f"{abbreviated_list(alike)}."
        )
    # Beside 1 alone, or beside -2, the number -1 is an ordinary class.
    is_on_a_scale = "-2" in counts or set(counts) in ({"-1", "1"}, {"-1", "+1"})
    for label, count in counts.items():
        if (plain := _plain_spelling(label)) in MARKS_OF_NO_LABEL and not (plain == "-1" and is_on_a_scale):
            notes.append(f"The label {label!r} counts as a class, of {count:,}. If it means no label, leave it empty.")
    return notes


def _plain_spelling(label: str) -> str:
    plain = unicodedata.normalize("NFKC", label).casefold().replace("−", "-")
    plain = re.sub(r"[\u200b\ufeff]|(?<=\d)\.0+$", "", plain).rstrip(".。,;:!").strip("'\" ")
    return re.sub(r"(?<=[^\W\d])[\s_-]+(?=\w)", " ", plain) or label


def rename(labels: Iterable[str], names: Mapping[str, str]) -> list[str]:
    return [names.get(label, label) for label in labels]


def require_class_counts(labels: Iterable[str], expected: Sequence[int] | None, source: str) -> None:
    found = list(class_counts(labels).values())
    if expected and sorted(found) != sorted(expected):
        raise UserError(
            f"{source} has {found} rows per class, not the expected {list(expected)}. "
            f"If the data has really changed, set hub.{source}.class_counts."
        )
