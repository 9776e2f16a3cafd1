"""Columns that give a row several labels. Each combination becomes one class, whatever its order."""

import re
from collections import defaultdict

from vmflearn.errors import abbreviated_list

SEPARATOR = re.compile(r"[;|,\n]")
LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,'"]*)""")


def as_classes(cells: list[str], notes: list[str]) -> list[str]:
    """The cells, in which combinations of the same labels are spelt alike. If there are any, a note says so."""
    parts = {cell: _parts(cell) for cell in sorted(set(cells))}
    if not _are_combinations(parts):
        return cells
    spelling: dict[frozenset[str], str] = {frozenset(): ""}
    for cell, labels in parts.items():
        spelling.setdefault(frozenset(labels), "; ".join(sorted(set(labels))) if _is_list(cell) else cell)
    labels = sorted(set().union(*spelling))
    notes.append(
        f"Rows have several labels: {len(labels)} ({abbreviated_list(labels, 5)}) in {len(spelling) - 1} combinations. "
        "Each combination counts as a class, whatever its order. To study one label, give it a column of 0 and 1, "
        "and name that with --label-column. `vmflearn cluster` needs no labels."
    )
    return [spelling[frozenset(parts[cell])] for cell in cells]


def _is_list(cell: str) -> bool:
    """As Python prints a list, or as a list of texts is read from JSON or Parquet."""
    return cell[:1] + cell[-1:] in {"[]", "{}"} or "\n" in cell


def _parts(cell: str) -> list[str]:
    has_brackets = cell[:1] + cell[-1:] in {"[]", "{}"}
    pieces = map("".join, LIST_ITEM.findall(cell[1:-1])) if has_brackets else SEPARATOR.split(cell)
    return [piece.strip() for piece in pieces if piece.strip()]


def _are_combinations(parts: dict[str, list[str]]) -> bool:
    """A separator alone is no sign, since "Paris, France" is one label. Some part must also stand in another place."""
    several = {cell: labels for cell, labels in parts.items() if len(labels) > 1}
    if any(len(set(labels)) < len(labels) for labels in several.values()):
        return False  # In [0, 1, 0], the order is all that matters.
    if len({len(labels) for labels in parts.values() if labels}) == 1 and set().union(*parts.values()) == {"0", "1"}:
        return False
    places = defaultdict(set)
    for labels in parts.values():
        for at, label in enumerate(labels):
            places[label].add(at if len(labels) > 1 else -1)
    return any(cell.startswith(("[", "{")) for cell in several) or any(len(each) > 1 for each in places.values())
