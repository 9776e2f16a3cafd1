"""Class labels, which are text from the moment that they are read."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from vmflearn.errors import UserError, abbreviated_list

MARKS_OF_NO_LABEL = ("-1", "-100", "?", "-", "nan", "null", "n/a", "unlabeled", "unlabelled")
MOST_DIGITS = 20  # Numbers are padded with zeros to this width, so that they sort as text.
LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,'"]*)""")
SEVERAL_LABELS = "Rows have several labels"


def class_counts(labels: Iterable[str]) -> dict[str, int]:
    """Rows per class, with numbers in numeric order."""
    counts = Counter(map(str, labels))
    return {label: counts[label] for label in sorted(counts, key=_sort_key)}


def _sort_key(label: str) -> tuple[str, str]:
    comparable = label.zfill(MOST_DIGITS) if label.isdigit() else label.casefold()
    return comparable, label


def rename(labels: Iterable[str], names: Mapping[str, str]) -> list[str]:
    return [names.get(label, label) for label in labels]


def require_class_counts(labels: Iterable[str], expected: Sequence[int] | None, source: str) -> None:
    counts = list(class_counts(labels).values())
    if expected and sorted(counts) != sorted(expected):
        raise UserError(
            f"{source} has {counts} rows per class, not the expected {list(expected)}. "
            f"If the data has really changed, set hub.{source}.class_counts."
        )


def _plain_spelling(label: str) -> str:
    plain = unicodedata.normalize("NFKC", label).replace("−", "-")
    plain = plain.casefold() if len(plain) > 1 else plain  # A and a may be two classes, as of handwriting.
    plain = re.sub(r"[\u200b\ufeff]|(?<=\d)\.0+$", "", plain)  # invisible characters, and the .0 of 1.0
    plain = plain.rstrip(".。,;:").strip("'\" ")
    plain = re.sub(r"(?<=[^\W\d])[\s_-]+(?=\w)", " ", plain)  # what joins two words, but not the hyphen of 1-2
    return plain or label


def unified(labels: Sequence[str], notes: list[str]) -> list[str]:
    """Labels that differ only in case, punctuation or form all get their commonest spelling."""
    counts = Counter(labels)
    spellings: dict[str, str] = {}
    in_order = sorted(counts, key=lambda label: (-counts[label], label))
    usual = {label: spellings.setdefault(_plain_spelling(label), label) for label in in_order}
    changed = [f"{label!r} as {usual[label]!r}" for label in in_order if usual[label] != label]
    if changed:
        notes.append(f"Labels that are spelt in several ways are one class: {abbreviated_list(changed)}.")

    # Beside 1 alone, or beside -2, the number -1 is an ordinary class.
    is_on_a_scale = "-2" in counts or set(counts) - {""} in ({"-1", "1"}, {"-1", "+1"})
    for plain, label in spellings.items():
        if plain in MARKS_OF_NO_LABEL and not (plain == "-1" and is_on_a_scale):
            notes.append(f"The label {label!r} counts as a class. If it means no label, leave it empty.")
    return rename(labels, usual)


def as_classes(cells: list[str], notes: list[str]) -> list[str]:
    """If rows have several labels, each combination becomes one class, whatever its order, and a note says so."""
    labels_by_cell = {cell: _labels_in(cell) for cell in sorted(set(cells))}
    if not _are_combinations(labels_by_cell):
        return cells

    spellings: dict[frozenset[str], str] = {frozenset(): ""}
    for cell, labels in labels_by_cell.items():
        is_list = cell.startswith(("[", "{")) or "\n" in cell
        spellings.setdefault(frozenset(labels), "; ".join(sorted(set(labels))) if is_list else cell)
    all_labels = sorted(set().union(*spellings))
    notes.append(
        f"{SEVERAL_LABELS}: {len(all_labels)} ({abbreviated_list(all_labels, most=5)}) in {len(spellings) - 1} "
        "combinations. Each combination counts as a class, whatever its order. To study one label, give it a column "
        "of 0 and 1, and name that with --label-column. `vmflearn cluster` needs no labels."
    )
    return [spellings[frozenset(labels_by_cell[cell])] for cell in cells]


def _labels_in(cell: str) -> list[str]:
    has_brackets = cell[:1] + cell[-1:] in {"[]", "{}"}
    pieces = map("".join, LIST_ITEM.findall(cell[1:-1])) if has_brackets else re.split(r"[;|,\n]", cell)
    return [piece.strip() for piece in pieces if piece.strip()]


def _are_combinations(labels_by_cell: dict[str, list[str]]) -> bool:
    """A comma alone is no sign, since "Paris, France" is one label. Some part must also stand in another place."""
    lengths = {len(labels) for labels in labels_by_cell.values() if labels}
    if len(lengths) == 1 and set().union(*labels_by_cell.values()) == {"0", "1"}:
        return False  # In [0, 1, 0], the order is all that matters.
    if any(len(labels) > 1 and re.search(r"^[\[{]|[;|]", cell) for cell, labels in labels_by_cell.items()):
        return True

    positions = defaultdict(set)
    for labels in labels_by_cell.values():
        for position, label in enumerate(labels):
            positions[label].add(position if len(labels) > 1 else "alone")
    return any(len(places) > 1 for places in positions.values())
