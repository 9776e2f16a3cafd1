"""Documents from users' tables, or from a folder of text files."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from vmflearn._numerics.numbering import number_distinct
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import limits
from vmflearn.readers.archives import members
from vmflearn.readers.cells import cell_text
from vmflearn.readers.decoding import decode
from vmflearn.readers.kinds import TEXT_FILES, is_text_file, kind_of
from vmflearn.readers.label_tables import labels_of_files
from vmflearn.readers.labels import doubts
from vmflearn.readers.markup import without_markup
from vmflearn.readers.tables import columns
from vmflearn.readers.tables.files import read_table
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.table import Column, Layout, Names, Table


@dataclass
class Documents:
    texts: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # where each document stands in its table or folder
    names: list[str] = field(default_factory=list)  # of its file; empty for a row of a table
    places: list[str] = field(default_factory=list)  # such as "train.csv row 5"
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    table: Table | None = None  # the last that was read
    text_columns: list[str] = field(default_factory=list)
    label_columns: list[str] = field(default_factory=list)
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
    text_column: Names = None,
    label_column: Names = None,
    use_labels: bool = True,
    labels_optional: bool = False,
    class_level: int | None = None,
    min_class_size: int = 1,
    keep_markup: bool = False,
    **layout: Any,
) -> Documents:
    """Read the paths one after another. A row with no text, or without a label that it needs, goes to `skipped`."""
    needs_labels = use_labels and not labels_optional
    found, entries, given = Documents(), list[Entry](), Layout(**layout, may_be_one_column=not needs_labels)
    choose_labels = columns.label_columns if needs_labels else columns.optional_label_columns if use_labels else None
    for path in paths:
        if path.is_dir() or kind_of(path) == TEXT_FILES:
            files = list(_from_files(found, path, use_labels, class_level, label_column, given))
            if needs_labels and not any(entry.label for entry in files):
                problem = f"{path} has no classes. Put the files of each class in a folder of its own"
                raise UserError(f"{problem}, or use `vmflearn cluster`, which needs none.")
            entries += files
        else:
            entries += _from_table(found, path, text_column, label_column, choose_labels, given)
    usable = _usable(found, entries if keep_markup else _without_markup(found, entries), needs_labels)
    if not usable:
        raise UserError(
            f"No row of {abbreviated_list(paths)} has {'both a text and a label' if needs_labels else 'a text'}."
        )
    for entry in _without_rare_classes(found, usable, min_class_size):
        found.texts.append(entry.text)
        found.labels.append(entry.label)
        found.rows.append(entry.row)
        found.names.append(entry.name)
        found.places.append(entry.place)
    found.notes += doubts(found.labels)
    return found


def header_doubt(found: Documents, reading: dict[str, Any]) -> str | None:
    """Why this reading may be wrong: without labels, a first row may be data, or a comma part of the text."""
    if not found.table or KnownNames(reading.get("text_column")).surely_is(name := found.text_columns[0]):
        return None
    width = len(found.table.columns)
    if not reading.get("header", True):
        remedy = f"Pass --text-column {name}, or --separator none if each line is one text."
        return f"seems to have {width} columns. {remedy}" if width > 1 and not reading.get("text_column") else None
    if width > 1 and name.isascii() and " " not in name and not name.endswith((".", "!", "?")):
        return None
    return f"starts with {name!r}. If that is a text, pass --no-header; if a column's name, give it to --text-column."


def number_texts(texts: Iterable[str]) -> list[int]:
    """A number for each distinct text. Copies share it, even if their case or spacing differs."""
    return number_distinct(" ".join(text.casefold().split()) for text in texts)


def _from_table(
    found: Documents,
    path: Path,
    text_names: Names,
    label_names: Names,
    choose_labels: Callable[..., list[Column]] | None,
    layout: Layout,
) -> Iterator[Entry]:
    found.table = table = read_table(path, KnownNames(text_names, label_names), layout)
    if not table.rows:
        raise UserError(f"{path} has no rows of data.")
    parts = columns.text_columns(path, table, text_names)
    chosen = choose_labels(path, table, label_names, parts) if choose_labels else []
    # A blank line ends a sentence, so that a title without a full stop does not run into its text.
    texts = ["\n\n".join(filter(None, row)) for row in zip(*(column.cells for column in parts), strict=True)]
    labels = columns.labels_of(table, chosen)
    used = [[column.name for column in each] for each in (parts, chosen)]
    if found.text_columns and used != [found.text_columns, found.label_columns]:
        earlier = abbreviated_list(found.text_columns + found.label_columns)
        found.notes.append(
            f"{path.name} is read by the columns {abbreviated_list(used[0] + used[1])}, the one before by {earlier}."
        )
    found.text_columns, found.label_columns = used
    found.notes += table.notes
    found.class_numbers |= {name: number for column in chosen for number, name in column.class_names.items()}
    usual = {label for row, label in zip(table.rows, labels, strict=True) if row not in table.with_stray_cells}
    for row, text, label in zip(table.rows, texts, labels, strict=True):
        fault = "" if label in usual else "its cells seem to be shifted"
        yield Entry(f"{path.name} row {row}", row, "", text, label, fault)


def _from_files(
    found: Documents, path: Path, use_labels: bool, level: int | None, label_column: Names, layout: Layout
) -> Iterator[Entry]:
    every = members(path)
    if not (files := list(filter(is_text_file, every))):
        raise UserError(f"{path} holds no .txt or .md files. If a table is in it, name that.")
    limits.refuse_unpacked(sum(file.size for file in files), limits.TABLE_BYTES, path)
    names, others = [cell_text(file.name) for file in files], [file for file in every if not is_text_file(file)]
    labels = [""] * len(files)
    if use_labels:
        labels = labels_of_files(path, names, others, level, label_column, layout, found.notes)
    if others:
        found.notes.append(
            f"Skipped {len(others)} that are not .txt or .md: {abbreviated_list([cell_text(m.name) for m in others])}."
        )
    guessed = []
    for row, (file, name, label) in enumerate(zip(files, names, labels, strict=True), 1):
        try:
            content = file.read(4 * limits.TEXT_CHARACTERS)
        except UserError as error:
            raise UserError(f"Cannot read {path / name}: {error}") from error
        text, notes = decode(path / name, content, layout.encoding)
        guessed += [name] * len(notes)
        yield Entry(name, row, name, cell_text(text), label)
    if guessed:
        found.notes.append(f"Read as Windows-1252, because they are not UTF-8: {abbreviated_list(guessed)}.")


def _without_markup(found: Documents, entries: list[Entry]) -> list[Entry]:
    plain = [entry._replace(text=without_markup(entry.text)) for entry in entries]
    if changed := sum(before != after for before, after in zip(entries, plain, strict=True)):
        found.notes.append(
            f"HTML in {changed:,} texts, such as <br /> or &amp;, was read as line breaks and plain text "
            "(--keep-markup turns that off)."
        )
    return plain


def _usable(found: Documents, entries: list[Entry], needs_labels: bool) -> list[Entry]:
    usable = []
    for entry in entries:
        limits.refuse_above(len(entry.text), limits.TEXT_CHARACTERS, entry.place, "characters", "Split it into parts.")
        if fault := "no text" if not entry.text else "no label" if needs_labels and not entry.label else entry.fault:
            found.skipped.append(f"{entry.place} ({fault})")
        else:
            usable.append(entry)
    if found.skipped:
        found.notes.append(f"Skipped {len(found.skipped)}: {abbreviated_list(found.skipped)}.")
    return usable


def _without_rare_classes(found: Documents, entries: list[Entry], fewest: int) -> list[Entry]:
    counts = Counter(entry.label for entry in entries)
    if max(counts.values()) < fewest:
        raise UserError(
            f"No class has {fewest} documents; the largest has {max(counts.values())}. Lower --min-class-size."
        )
    if rare := [f"{label} ({count})" for label, count in counts.items() if count < fewest]:
        found.notes.append(f"Classes of fewer than {fewest} documents were left out: {abbreviated_list(rare)}.")
        found.skipped += [f"{entry.place} (a rare class)" for entry in entries if counts[entry.label] < fewest]
    return [entry for entry in entries if counts[entry.label] >= fewest]
