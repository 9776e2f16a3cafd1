"""Documents from users' tables, or from a folder of text files."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from vmflearn.data import limits, typeset
from vmflearn.data.archives import Member, members
from vmflearn.data.cells import cell_text
from vmflearn.data.decoding import decode
from vmflearn.data.kinds import TEXT_ENDINGS, TEXT_FILES, is_text_file, kind_of
from vmflearn.data.label_tables import labels_of_files
from vmflearn.data.labels import doubts
from vmflearn.data.markup import without_front_matter, without_markup
from vmflearn.data.options import Reading
from vmflearn.data.tables import columns
from vmflearn.data.tables.files import read_table
from vmflearn.data.tables.names import KnownNames
from vmflearn.data.tables.table import Column, Layout, Names, Table
from vmflearn.errors import UserError, abbreviated_list

MOST_BYTES_PER_CHARACTER = 4  # in UTF-8, UTF-16 and UTF-32


@dataclass
class Documents:
    texts: list[str] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    rows: list[int] = field(default_factory=list)  # where each document stands in its table or folder
    names: list[str] = field(default_factory=list)  # of its file; empty for a row of a table
    places: list[str] = field(default_factory=list)  # such as "train.csv row 5"
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # the table or folder that each is from
    tables: dict[Path, Table] = field(default_factory=dict)
    text_columns: list[str] = field(default_factory=list)
    label_columns: list[str] = field(default_factory=list)
    class_numbers: dict[str, str] = field(default_factory=dict)  # where the file stores numbers, and names them

    @property
    def table(self) -> Table | None:
        """The last that was read."""
        return next(reversed(self.tables.values()), None)


class Entry(NamedTuple):
    """A row or a file, before it is known to be usable."""

    file: Path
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
    table_layout = Layout(**layout, may_be_one_column=not needs_labels)
    documents = Documents()

    entries: list[Entry] = []
    for path in paths:
        if path.is_dir() or kind_of(path) == TEXT_FILES:
            files = _from_files(path, use_labels, class_level, label_column, table_layout, documents.notes)
            if needs_labels and not any(entry.label for entry in files):
                problem = f"{path} has no classes. Put the files of each class in a folder of its own"
                raise UserError(f"{problem}, or use `vmflearn cluster`, which needs none.")
            entries += files
        else:
            entries += _from_table(
                documents, path, text_column, label_column, use_labels, labels_optional, table_layout
            )

    if not keep_markup:
        entries = _without_markup(entries, documents.notes)
    usable = _usable(documents, entries, needs_labels)
    if not usable:
        needed = "both a text and a label" if needs_labels else "a text"
        raise UserError(f"No row of {abbreviated_list(paths)} has {needed}: {abbreviated_list(documents.skipped, 3)}.")

    for entry in _without_rare_classes(documents, usable, min_class_size):
        documents.texts.append(entry.text)
        documents.labels.append(entry.label)
        documents.rows.append(entry.row)
        documents.names.append(entry.name)
        documents.places.append(entry.place)
        documents.files.append(entry.file)
    documents.notes += doubts(documents.labels)
    return documents


def header_doubt(documents: Documents, reading: Reading) -> str | None:
    """Why this reading may be wrong: without labels, a first row may be data, or a comma part of the text."""
    if not documents.table or documents.table.has_sure_header:
        return None
    name = documents.text_columns[0]
    if KnownNames(reading.get("text_column")).surely_is(name):
        return None

    width = len(documents.table.columns)
    if not reading.get("header", True):
        if width <= 1 or reading.get("text_column"):
            return None
        return (
            f"seems to have {width} columns. Pass --text-column {name}, or --separator none if each line is one text."
        )

    looks_like_a_name = name.isascii() and " " not in name and not name.endswith((".", "!", "?"))
    if width > 1 and looks_like_a_name:
        return None
    return f"starts with {name!r}. If that is a text, pass --no-header; if a column's name, give it to --text-column."


def _from_table(
    documents: Documents,
    path: Path,
    text_names: Names,
    label_names: Names,
    use_labels: bool,
    labels_optional: bool,
    layout: Layout,
) -> list[Entry]:
    table = read_table(path, KnownNames(text_names, label_names), layout)
    if not table.rows:
        raise UserError(f"{path} has no rows of data.")

    text_columns = columns.text_columns(path, table, text_names)
    if not use_labels:
        label_columns = []
    elif labels_optional:
        label_columns = columns.optional_label_columns(path, table, label_names, text_columns)
    else:
        label_columns = columns.label_columns(path, table, label_names, text_columns)
    labels = columns.labels_of(table, label_columns)
    _record_table(documents, path, table, text_columns, label_columns)

    # A label that occurs only in rows with stray cells is probably a piece of a text that spilt over.
    sound_labels = {label for row, label in zip(table.rows, labels, strict=True) if row not in table.with_stray_cells}
    text_cells = zip(*(column.cells for column in text_columns), strict=True)
    entries = []
    for row, cells, label in zip(table.rows, text_cells, labels, strict=True):
        # A blank line ends a sentence, so that a title without a full stop does not run into its text.
        text = "\n\n".join(cell for cell in cells if cell)
        fault = "" if label in sound_labels else "its cells seem to be shifted"
        entries.append(Entry(path, f"{path.name} row {row}", row, "", text, label, fault))
    return entries


def _record_table(
    documents: Documents, path: Path, table: Table, text_columns: list[Column], label_columns: list[Column]
) -> None:
    """Keep the table and the columns chosen in it, with a note if they differ from those of the table before."""
    text_names = [column.name for column in text_columns]
    label_names = [column.name for column in label_columns]
    if documents.text_columns and (text_names != documents.text_columns or label_names != documents.label_columns):
        current = abbreviated_list(text_names + label_names)
        earlier = abbreviated_list(documents.text_columns + documents.label_columns)
        documents.notes.append(f"{path.name} is read by the columns {current}, the one before by {earlier}.")

    documents.tables[path] = table
    documents.text_columns = text_names
    documents.label_columns = label_names
    documents.notes += table.notes
    for column in label_columns:
        documents.class_numbers |= {name: number for number, name in column.class_names.items()}


def _from_files(
    path: Path, use_labels: bool, class_level: int | None, label_column: Names, layout: Layout, notes: list[str]
) -> list[Entry]:
    all_files = [Member.of(path)] if path.is_file() and path.suffix.lower() in typeset.READERS else members(path)
    files = [file for file in all_files if is_text_file(file)]
    others = [file for file in all_files if not is_text_file(file)]
    if not files:
        raise UserError(f"{path} holds no text files ({', '.join(TEXT_ENDINGS)}). If a table is in it, name that.")
    limits.refuse_unpacked(sum(file.size for file in files), limits.TABLE_BYTES, path)

    names = [cell_text(file.name) for file in files]
    labels = [""] * len(files)
    if use_labels:
        labels = labels_of_files(path, names, others, class_level, label_column, layout, notes)
    if others:
        other_names = [cell_text(file.name) for file in others]
        notes.append(f"Skipped {len(others)} that are no text files: {abbreviated_list(other_names)}.")

    entries = []
    not_utf8 = []
    for row, (file, name, label) in enumerate(zip(files, names, labels, strict=True), 1):
        if file.ending in typeset.READERS:
            entries.append(_from_typeset(file, Entry(path, name, row, name, "", label)))
            continue
        text, encoding_notes = decode(path / name, _content(path / name, file), layout.encoding)
        if encoding_notes:
            not_utf8.append(name)
        entries.append(Entry(path, name, row, name, cell_text(text), label))
    if not_utf8:
        notes.append(f"Read as Windows-1252, because they are not UTF-8: {abbreviated_list(not_utf8)}.")
    return entries


def _from_typeset(file: Member, entry: Entry) -> Entry:
    """One such file that cannot be read is skipped, since there is no option that could mend it."""
    try:
        return entry._replace(text=cell_text(typeset.typeset_text(file.ending, file.read(limits.TYPESET_BYTES))))
    except UserError as error:
        return entry._replace(fault=str(error))


def _content(place: Path, file: Member) -> bytes:
    try:
        return file.read(MOST_BYTES_PER_CHARACTER * limits.TEXT_CHARACTERS)
    except UserError as error:
        raise UserError(f"Cannot read {place}: {error}") from error


def _without_markup(entries: list[Entry], notes: list[str]) -> list[Entry]:
    bodies = [entry._replace(text=without_front_matter(entry.text)) if entry.name else entry for entry in entries]
    if n_changed := _count_changed(entries, bodies):
        notes.append(f"The front matter of {n_changed:,} files was left out (--keep-markup turns that off).")

    plain = [entry._replace(text=without_markup(entry.text)) for entry in bodies]
    if n_changed := _count_changed(bodies, plain):
        notes.append(
            f"HTML in {n_changed:,} texts, such as <br /> or &amp;, was read as line breaks and plain text "
            "(--keep-markup turns that off)."
        )
    return plain


def _count_changed(before: list[Entry], after: list[Entry]) -> int:
    return sum(old != new for old, new in zip(before, after, strict=True))


def _usable(documents: Documents, entries: list[Entry], needs_labels: bool) -> list[Entry]:
    usable = []
    for entry in entries:
        limits.refuse_above(len(entry.text), limits.TEXT_CHARACTERS, entry.place, "characters", "Split it into parts.")
        if fault := _fault(entry, needs_labels):
            documents.skipped.append(f"{entry.place} ({fault})")
        else:
            usable.append(entry)

    if documents.skipped:
        documents.notes.append(f"Skipped {len(documents.skipped)}: {abbreviated_list(documents.skipped)}.")
    return usable


def _fault(entry: Entry, needs_labels: bool) -> str:
    """Why the entry cannot be used, or "" if it can."""
    if not entry.text:
        return entry.fault or "no text"
    if needs_labels and not entry.label:
        return "no label"
    return entry.fault


def _without_rare_classes(documents: Documents, entries: list[Entry], fewest: int) -> list[Entry]:
    counts = Counter(entry.label for entry in entries)
    largest = max(counts.values())
    if largest < fewest:
        raise UserError(f"No class has {fewest} documents; the largest has {largest}. Lower --min-class-size.")

    rare = [f"{label} ({count})" for label, count in counts.items() if count < fewest]
    if rare:
        documents.notes.append(f"Classes of fewer than {fewest} documents were left out: {abbreviated_list(rare)}.")
        documents.skipped += [f"{entry.place} (a rare class)" for entry in entries if counts[entry.label] < fewest]
    return [entry for entry in entries if counts[entry.label] >= fewest]
