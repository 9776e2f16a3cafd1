"""Documents from users' tables, or from folders of text files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vmflearn.data import columns, limits, typeset
from vmflearn.data.archives import Member, members
from vmflearn.data.items import Items
from vmflearn.data.kinds import TEXT_ENDINGS, TEXT_FILES, is_text_file, kind_of
from vmflearn.data.label_tables import labels_of_files
from vmflearn.data.labels import unified
from vmflearn.data.options import Reading
from vmflearn.data.table import MOST_WORDS_IN_A_NAME, Column, Layout, Table, needs_labels
from vmflearn.data.table_files import read_table
from vmflearn.data.text import cell_text, decode, without_front_matter, without_markup
from vmflearn.errors import UserError, abbreviated_list

MOST_BYTES_PER_CHARACTER = 4  # in UTF-8, UTF-16 and UTF-32
MOST_COLUMNS_SHOWN = 20


class Entry(NamedTuple):
    """A row or a file, before it is known to be usable."""

    file: Path  # the table or the folder
    row: int
    name: str  # of a text file
    text: str
    label: str
    fault: str = ""

    @property
    def place(self) -> str:
        return self.name or f"{self.file.name} row {self.row}"


def read_documents(paths: Sequence[Path], reading: Reading) -> Items:
    """Read the paths one after another. A row with no text, or without a label that it needs, is skipped and noted."""
    entries: list[Entry] = []
    notes: list[str] = []
    tables = {}
    summary: dict[str, None] = {}  # Its keys are lines. They repeat if the tables are read alike.
    texts: list[Column] = []
    class_numbers: dict[str, str] = {}
    for path in paths:
        if path.is_dir() or kind_of(path) == TEXT_FILES:
            entries += _from_files(path, reading, notes)
            continue
        table = tables[path] = read_table(path, Layout.of(reading))
        if not table.rows:
            raise UserError(f"{path} has no rows of data.")
        notes += table.notes
        texts = columns.text_columns(table, reading.get("text_column"))
        chosen, labels = columns.read_labels(table, reading, texts, notes)
        if not chosen:
            _refuse_doubtful_header(table, texts[0], reading)
        entries += _from_table(path, table, texts, labels)
        class_numbers |= {name: number for column in chosen for number, name in column.class_names.items()}
        summary |= dict.fromkeys(_describe_columns(table, texts, chosen))

    plain = entries if reading.get("keep_markup") else _without_markup(entries, notes)
    usable = _usable(plain, reading, notes)
    unit = "rows" if tables else "files"
    return replace(
        Items.of_texts([entry.text for entry in usable], [entry.label for entry in usable]),
        rows=np.array([entry.row for entry in usable]),
        # A row's number alone does not say which of several tables it is in.
        names=np.array([entry.place if len(paths) > 1 else entry.name for entry in usable]),
        reading=reading | {"text_column": [column.name for column in texts] or None},
        summary=[f"{unit}: {len(entries):,}, of which {len(entries) - len(usable):,} skipped", *summary],
        notes=notes,
        files=[entry.file for entry in usable],
        tables=tables,
        class_numbers=class_numbers,
    )


def _describe_columns(table: Table, texts: list[Column], labels: list[Column]) -> list[str]:
    return [
        f"columns: {abbreviated_list([column.name for column in table.columns], MOST_COLUMNS_SHOWN)}",
        f"text column: {' + '.join(column.name for column in texts)}",
        f"label column: {' + '.join(column.name for column in labels) or 'none'}",
    ]


def _refuse_doubtful_header(table: Table, column: Column, reading: Reading) -> None:
    """Without labels to go by, a first row may be data, or a comma part of the text."""
    name = column.name
    width = len(table.columns)
    if table.has_sure_header or Layout.of(reading).is_name(name):
        return
    if not reading.get("header", True):
        if width > 1 and not reading.get("text_column"):
            remedy = f"Pass --text-column {name}, or --separator none if each line is one text."
            raise UserError(f"{table.path} seems to have {width} columns. {remedy}")
        return
    are_short = all(len(other.name.split()) <= MOST_WORDS_IN_A_NAME for other in table.columns)
    if width == 1 or not are_short or name.endswith((".", "!")):
        remedy = "If that is a text, pass --no-header; if a column's name, give it to --text-column."
        raise UserError(f"{table.path} starts with {name!r}. {remedy}")


def _from_table(path: Path, table: Table, texts: list[Column], labels: list[str]) -> list[Entry]:
    # A label that occurs only in rows with stray cells is probably a piece of a text that spilt over.
    sound_labels = {label for row, label in zip(table.rows, labels, strict=True) if row not in table.with_stray_cells}
    entries = []
    for row, label, *cells in zip(table.rows, labels, *(column.cells for column in texts), strict=True):
        # A blank line ends a sentence, so that a title without a full stop does not run into its text.
        text = "\n\n".join(filter(None, cells))
        entries.append(
            Entry(path, row, "", text, label, "" if label in sound_labels else "its cells seem to be shifted")
        )
    return entries


def _from_files(path: Path, reading: Reading, notes: list[str]) -> list[Entry]:
    all_files = [Member.of(path)] if path.is_file() and path.suffix.lower() in typeset.READERS else members(path)
    files = [file for file in all_files if is_text_file(file)]
    others = [file for file in all_files if not is_text_file(file)]
    if not files:
        raise UserError(f"{path} holds no text files ({', '.join(TEXT_ENDINGS)}). If a table is in it, name that.")
    limits.refuse_unpacked(sum(file.size for file in files), limits.TABLE_BYTES, path)

    labels = labels_of_files(path, files, others, reading, notes)
    if needs_labels(reading) and not any(labels):
        problem = f"{path} has no classes. Put the files of each class in a folder of its own"
        raise UserError(f"{problem}, or use `vmflearn cluster`, which needs none.")
    if others:
        notes.append(
            f"Skipped {len(others)} that are no text files: {abbreviated_list([file.name for file in others])}."
        )

    entries = []
    guessed = []
    for row, (file, label) in enumerate(zip(files, labels, strict=True), 1):
        entry = Entry(path, row, cell_text(file.name), "", label)
        if file.ending in typeset.READERS:
            try:  # One such file that cannot be read is skipped, since there is no option that could mend it.
                text = typeset.typeset_text(file.ending, file.read(limits.TYPESET_BYTES))
            except UserError as error:
                entries.append(entry._replace(fault=str(error)))
                continue
        else:
            content = file.read(MOST_BYTES_PER_CHARACTER * limits.TEXT_CHARACTERS, f"{path / entry.name}: ")
            text, code_page = decode(path / entry.name, content, reading.get("encoding"))
            guessed += [f"{entry.name} as {code_page}"] if code_page else []
        entries.append(entry._replace(text=cell_text(text)))
    if guessed:
        notes.append(f"Read {abbreviated_list(guessed)}.")
    return entries


def _without_markup(entries: list[Entry], notes: list[str]) -> list[Entry]:
    bodies = [without_front_matter(entry.text) if entry.name else entry.text for entry in entries]
    plain = [entry._replace(text=without_markup(body)) for entry, body in zip(entries, bodies, strict=True)]
    n_changed = sum(old.text != new.text for old, new in zip(entries, plain, strict=True))
    if n_changed:
        notes.append(f"HTML or front matter in {n_changed:,} texts became plain text (--keep-markup turns that off).")
    return plain


def _usable(entries: list[Entry], reading: Reading, notes: list[str]) -> list[Entry]:
    usable = []
    skipped = []
    labels = unified([entry.label for entry in entries], notes)
    for entry, label in zip(entries, labels, strict=True):
        limits.refuse_above(len(entry.text), limits.TEXT_CHARACTERS, entry.place, "characters", "Split it into parts.")
        if not entry.text or entry.fault:
            skipped.append(f"{entry.place} ({entry.fault or 'no text'})")
        elif not label and needs_labels(reading):
            skipped.append(f"{entry.place} (no label)")
        else:
            usable.append(entry._replace(label=label))
    if not usable:
        needed = "both a text and a label" if needs_labels(reading) else "a text"
        raise UserError(f"No row of {entries[0].file} has {needed}: {abbreviated_list(skipped, 3)}.")
    if skipped:
        notes.append(f"Skipped {len(skipped)}: {abbreviated_list(skipped)}.")

    fewest = reading.get("min_class_size", 1)
    counts = Counter(entry.label for entry in usable)
    rare = [f"{label} ({count})" for label, count in counts.items() if count < fewest]
    if len(rare) == len(counts):
        raise UserError(
            f"No class has {fewest} documents; the largest has {max(counts.values())}. Lower --min-class-size."
        )
    if rare:
        notes.append(f"Classes of fewer than {fewest} documents were left out: {abbreviated_list(rare)}.")
    return [entry for entry in usable if counts[entry.label] >= fewest]
