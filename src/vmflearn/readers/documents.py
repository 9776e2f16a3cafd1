"""Labelled documents from users' tables, or from a folder of text files for each class."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from vmflearn.errors import UserError
from vmflearn.readers import limits
from vmflearn.readers.archives import members
from vmflearn.readers.cells import cell_text
from vmflearn.readers.decoding import decode
from vmflearn.readers.folders import folder_labels
from vmflearn.readers.kinds import TEXT_FILES, is_text_file, kind_of
from vmflearn.readers.labels import some
from vmflearn.readers.markup import without_markup
from vmflearn.readers.tables import columns
from vmflearn.readers.tables.files import read_table
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.table import Layout


@dataclass
class Documents:
    texts: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # where each document stands in its table or folder
    names: list[str] = field(default_factory=list)  # of its file; empty for a row of a table
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    text_column: str = ""
    label_column: str = ""
    class_numbers: dict[str, str] = field(default_factory=dict)  # where the file stores numbers, and names them


class Entry(NamedTuple):
    place: str
    row: int
    name: str
    text: str
    label: str
    fault: str = ""


def read_documents(
    paths: Sequence[Path],
    text_column: str | None = None,
    label_column: str | None = None,
    use_labels: bool = True,
    class_level: int | None = None,
    min_class_size: int = 1,
    keep_markup: bool = False,
    **layout: Any,
) -> Documents:
    """Read the paths one after another. A row with no text or no label is listed in `skipped`."""
    found, entries, given = Documents(), list[Entry](), Layout(**layout, may_be_one_column=not use_labels)
    for path in paths:
        if path.is_dir() or kind_of(path) == TEXT_FILES:
            entries += _from_files(found, path, use_labels, class_level, given.encoding)
        else:
            entries += _from_table(found, path, text_column, label_column, use_labels, given)
    usable = _usable(found, entries if keep_markup else _without_markup(found, entries), use_labels)
    if not usable:
        raise UserError(f"No row of {some(paths)} has {'both a text and a label' if use_labels else 'a text'}.")
    for entry in _without_rare_classes(found, usable, min_class_size):
        found.texts.append(entry.text)
        found.labels.append(entry.label)
        found.rows.append(entry.row)
        found.names.append(entry.name)
    classes = sorted(set(found.labels))
    if len({label.casefold() for label in classes}) < len(classes):
        found.notes.append(f"Labels that differ only in case count as different classes: {some(classes)}.")
    return found


def number_texts(texts: Iterable[str]) -> list[int]:
    """A number for each distinct text. Copies share it, even if their case or spacing differs."""
    first_seen: dict[str, int] = {}
    return [first_seen.setdefault(" ".join(text.casefold().split()), len(first_seen)) for text in texts]


def _from_table(
    found: Documents, path: Path, text_name: str | None, label_name: str | None, use_labels: bool, layout: Layout
) -> Iterator[Entry]:
    table = read_table(path, KnownNames(text_name, label_name), layout)
    if not table.rows:
        raise UserError(f"{path} has no rows of data.")
    texts, labels = columns.text_column(path, table, text_name), [""] * len(table.rows)
    found.columns, found.text_column = [column.name for column in table.columns], texts.name
    found.notes += table.notes
    if use_labels:
        column = columns.label_column(path, table, label_name, texts)
        labels, found.label_column = column.labels(), column.name
        found.class_numbers |= {name: number for number, name in column.class_names.items()}
    usual = {label for row, label in zip(table.rows, labels, strict=True) if row not in table.with_stray_cells}
    for row, text, label in zip(table.rows, texts.cells, labels, strict=True):
        fault = "" if label in usual else "its cells seem to be shifted"
        yield Entry(f"{path.name} row {row}", row, "", text, label, fault)


def _from_files(
    found: Documents, path: Path, use_labels: bool, level: int | None, encoding: str | None
) -> Iterator[Entry]:
    every = members(path)
    if not (files := list(filter(is_text_file, every))):
        raise UserError(f"{path} holds no .txt or .md files. If a table is in it, name that.")
    if others := [cell_text(file.name) for file in every if not is_text_file(file)]:
        found.notes.append(f"Skipped {len(others)} that are not .txt or .md: {some(others)}.")
    limits.refuse_unpacked(sum(file.size for file in files), limits.TABLE_BYTES, path)
    names = [cell_text(file.name) for file in files]
    labels = folder_labels(path, names, level, found.notes) if use_labels else [""] * len(files)
    if use_labels and not any(labels):
        raise UserError(f"{path} has no classes. Put the files of each class in a folder of its own.")
    guessed = []
    for row, (file, name, label) in enumerate(zip(files, names, labels, strict=True), 1):
        try:
            content = file.read(4 * limits.TEXT_CHARACTERS)
        except UserError as error:
            raise UserError(f"Cannot read {path / name}: {error}") from error
        text, notes = decode(path / name, content, encoding)
        guessed += [name] * len(notes)
        yield Entry(name, row, name, cell_text(text), label)
    if guessed:
        found.notes.append(f"Read as Windows-1252, because they are not UTF-8: {some(guessed)}.")


def _without_markup(found: Documents, entries: list[Entry]) -> list[Entry]:
    plain = [entry._replace(text=without_markup(entry.text)) for entry in entries]
    if changed := sum(before != after for before, after in zip(entries, plain, strict=True)):
        found.notes.append(
            f"HTML in {changed:,} texts, such as <br /> or &amp;, was read as line breaks and plain text "
            "(--keep-markup turns that off)."
        )
    return plain


def _usable(found: Documents, entries: list[Entry], use_labels: bool) -> list[Entry]:
    usable = []
    for entry in entries:
        limits.refuse_above(len(entry.text), limits.TEXT_CHARACTERS, entry.place, "characters", "Split it into parts.")
        if fault := "no text" if not entry.text else "no label" if use_labels and not entry.label else entry.fault:
            found.skipped.append(f"{entry.place} ({fault})")
        else:
            usable.append(entry)
    if found.skipped:
        found.notes.append(f"Skipped {len(found.skipped)}: {some(found.skipped)}.")
    return usable


def _without_rare_classes(found: Documents, entries: list[Entry], fewest: int) -> list[Entry]:
    counts = Counter(entry.label for entry in entries)
    if max(counts.values()) < fewest:
        raise UserError(
            f"No class has {fewest} documents; the largest has {max(counts.values())}. Lower --min-class-size."
        )
    if rare := [f"{label} ({count})" for label, count in counts.items() if count < fewest]:
        found.notes.append(f"Classes of fewer than {fewest} documents were left out: {some(rare)}.")
        found.skipped += [f"{entry.place} (a rare class)" for entry in entries if counts[entry.label] < fewest]
    return [entry for entry in entries if counts[entry.label] >= fewest]
