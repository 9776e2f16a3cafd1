"""Labelled documents from users' tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from vmflearn.errors import UserError
from vmflearn.readers import limits
from vmflearn.readers.labels import some
from vmflearn.readers.tables import Table, read_table, simplify

TEXT_WORDS = {"text", "abstract", "body", "content", "document", "review", "description", "message"}
LABEL_WORDS = {"label", "class", "category", "target", "topic"}


@dataclass
class Documents:
    texts: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # where each document stands in its file
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    text_column: str = ""
    label_column: str = ""


def read_documents(
    paths: Sequence[Path],
    text_column: str | None = None,
    label_column: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Documents:
    """Read the tables one after another. A row with no text or no label is listed in `skipped`."""
    named = {simplify(name) for name in (text_column, label_column) if name}

    def is_known_column(cell: str) -> bool:
        return simplify(cell) in named or (len(cell.split()) <= 3 and _last_word(cell) in TEXT_WORDS | LABEL_WORDS)

    documents = Documents()
    for path in paths:
        table = read_table(path, is_known_column, encoding, sheet)
        if not table.rows:
            raise UserError(f"{path} has no rows of data.")
        text_at = _column(path, table, "text", text_column, _text_candidates(table))
        label_at = _column(path, table, "label", label_column, _label_candidates(table, text_at))
        if text_at == label_at:
            raise UserError(f"{path}: {table.columns[text_at]!r} cannot be both the text and the label.")
        heading = table.columns[label_at]
        if not is_known_column(heading) and any(cells[label_at] == heading for _, cells in table.rows):
            raise UserError(f"{path} has no header: {heading!r} is a label. Add a first row such as: text,label")
        documents.columns, documents.notes = table.columns, documents.notes + table.notes
        documents.text_column, documents.label_column = table.columns[text_at], table.columns[label_at]
        for number, cells in table.rows:
            _add(documents, path, number, cells[text_at], " ".join(cells[label_at].split()))
    if not documents.texts:
        raise UserError(f"No row of {some(paths)} has both a text and a label.")
    if documents.skipped:
        documents.notes.append(f"Skipped {len(documents.skipped)}: {some(documents.skipped)}.")
    classes = sorted(set(documents.labels))
    if len({label.casefold() for label in classes}) < len(classes):
        documents.notes.append(f"Labels that differ only in case count as different classes: {some(classes)}.")
    return documents


def _add(documents: Documents, path: Path, number: int, text: str, label: str) -> None:
    place = f"{path.name} row {number}"
    limits.refuse_above(len(text), limits.TEXT_CHARACTERS, place, "characters", "Split it into parts.")
    if text and label:
        documents.texts.append(text)
        documents.labels.append(label)
        documents.rows.append(number)
    else:
        documents.skipped.append(f"{place} (no {'label' if text else 'text'})")


def _column(path: Path, table: Table, role: str, name: str | None, guesses: list[int]) -> int:
    if name:
        found = [at for at, column in enumerate(table.columns) if simplify(column) == simplify(name)]
        problem = f"has {len(found) or 'no'} columns called {name!r}"
    else:
        found, problem = guesses, f"has no obvious {role} column"
    if len(found) != 1:
        columns = some([repr(column) for column in table.columns], 20)
        raise UserError(f"{path} {problem}. Choose among {columns} (--{role}-column, or text.{role}_column).")
    return found[0]


def _last_word(name: str) -> str:
    return re.sub(r"(?<!s)s$", "", simplify(name).rpartition(" ")[2])


def _text_candidates(table: Table) -> list[int]:
    lengths = [sum(len(cells[at]) for _, cells in table.rows) for at in range(len(table.columns))]
    long = [at for at, length in enumerate(lengths) if 2 * length > max(lengths)]
    named = [at for at, column in enumerate(table.columns) if _last_word(column) in TEXT_WORDS]
    # If the name points to one column and the length to another, the user must choose.
    return [at for at in long if at in named] or named + long


def _label_candidates(table: Table, text_at: int) -> list[int]:
    others = [at for at in range(len(table.columns)) if at != text_at]
    named = [at for at in others if _last_word(table.columns[at]) in LABEL_WORDS]
    return named or [at for at in others if 2 <= len({c[at] for _, c in table.rows}) <= len(table.rows) / 2]
