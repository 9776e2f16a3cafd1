"""Columns that give a row several labels. Each combination becomes one class, whatever its order."""

import re
from collections import defaultdict

from vmflearn.errors import abbreviated_list

SEPARATOR = re.compile(r"[;|,\n]")
LIST_ITEM = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,'"][^,'"]*)""")
ALONE = -1  # the position of a label that has its cell to itself


def as_classes(cells: list[str], notes: list[str]) -> list[str]:
    """The cells, in which combinations of the same labels are spelt alike. If there are any, a note says so."""
    labels_by_cell = {cell: _labels_in(cell) for cell in sorted(set(cells))}
    if not _are_combinations(labels_by_cell):
        return cells

    spellings: dict[frozenset[str], str] = {frozenset(): ""}
    for cell, labels in labels_by_cell.items():
        combination = frozenset(labels)
        if combination not in spellings:
            spellings[combination] = "; ".join(sorted(combination)) if _is_list(cell) else cell

    all_labels = sorted(set().union(*spellings))
    n_combinations = len(spellings) - 1  # The empty one is no class.
    notes.append(
        f"Rows have several labels: {len(all_labels)} ({abbreviated_list(all_labels, most=5)}) "
        f"in {n_combinations} combinations. "
        "Each combination counts as a class, whatever its order. To study one label, give it a column of 0 and 1, "
        "and name that with --label-column. `vmflearn cluster` needs no labels."
    )
    return [spellings[frozenset(labels_by_cell[cell])] for cell in cells]


def _is_list(cell: str) -> bool:
    """As Python prints a list, or as a list of texts is read from JSON or Parquet."""
    return _has_brackets(cell) or "\n" in cell


def _has_brackets(cell: str) -> bool:
    return cell[:1] + cell[-1:] in {"[]", "{}"}


def _labels_in(cell: str) -> list[str]:
    if _has_brackets(cell):
        pieces = ["".join(groups) for groups in LIST_ITEM.findall(cell[1:-1])]
    else:
        pieces = SEPARATOR.split(cell)
    return [piece.strip() for piece in pieces if piece.strip()]


def _are_combinations(labels_by_cell: dict[str, list[str]]) -> bool:
    """A separator alone is no sign, since "Paris, France" is one label. Some part must also stand in another place."""
    with_several = {cell: labels for cell, labels in labels_by_cell.items() if len(labels) > 1}
    if any(len(set(labels)) < len(labels) for labels in with_several.values()):
        return False  # In [0, 1, 0], the order is all that matters.
    lengths = {len(labels) for labels in labels_by_cell.values() if labels}
    if len(lengths) == 1 and set().union(*labels_by_cell.values()) == {"0", "1"}:
        return False  # Likewise in [0, 1] and [1, 0].
    if any(cell.startswith(("[", "{")) for cell in with_several):
        return True

    positions_by_label = defaultdict(set)
    for labels in labels_by_cell.values():
        for position, label in enumerate(labels):
            positions_by_label[label].add(position if len(labels) > 1 else ALONE)
    return any(len(positions) > 1 for positions in positions_by_label.values())
