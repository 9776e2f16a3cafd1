"""Class labels, which are text from the moment that they are read."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from vmflearn.errors import UserError


def class_counts(labels: Iterable[str]) -> dict[str, int]:
    """Rows per class, with numbers in numeric order."""
    counts = Counter(map(str, labels))
    order = sorted(counts, key=lambda label: (label.zfill(20) if label.isdigit() else label.casefold(), label))
    return {label: counts[label] for label in order}


def rename(labels: Iterable[str], names: Mapping[str, str]) -> list[str]:
    return [names.get(label, label) for label in labels]


def require_class_counts(labels: Iterable[str], expected: Sequence[int] | None, source: str) -> None:
    found = list(class_counts(labels).values())
    if expected and sorted(found) != sorted(expected):
        raise UserError(
            f"{source} has {found} rows per class, not the expected {list(expected)}. "
            f"If the data has really changed, set hub.{source}.class_counts."
        )


def some(items: Sequence[object], most: int = 10) -> str:
    """A list short enough for a message."""
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + rest
