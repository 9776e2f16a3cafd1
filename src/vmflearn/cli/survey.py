"""What would be read from a user's file, before any job starts."""

import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vmflearn.cli.arguments import Arguments
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import kinds, vectors
from vmflearn.readers.documents import header_doubt, number_texts, read_documents
from vmflearn.readers.labels import class_counts
from vmflearn.readers.options import Reading, layout_of, reading_of
from vmflearn.readers.splitting import split_documents
from vmflearn.readers.tables import columns
from vmflearn.readers.tables.files import read_table
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.table import Layout, Table

MOST_CLASSES_SHOWN = 30
MOST_COLUMNS_SHOWN = 20


@dataclass
class Survey:
    content: str  # texts, images or vectors
    size: int
    labels: list[str]  # of the items that have one
    pieces: int  # sentences or images to embed
    lines: list[str]
    copies: list[int] = field(default_factory=list)  # Copies of a text share a number.
    texts: list[str] = field(default_factory=list)

    @property
    def classes(self) -> dict[str, int]:
        return class_counts(self.labels)

    def __str__(self) -> str:
        classes = [f"  {count:>7,}  {label}" for label, count in self.classes.items()]
        lines = [*self.lines, f"classes: {len(classes) or 'none'}", *classes[:MOST_CLASSES_SHOWN]]
        if len(classes) > MOST_CLASSES_SHOWN:
            lines.append(f"  and {len(classes) - MOST_CLASSES_SHOWN} more")
        return "\n".join(lines)


def survey_any(arguments: Arguments, decode_up_to: int) -> Survey:
    """Of data of any kind, with or without labels."""
    content = content_of(arguments)
    if content == "texts":
        return survey_documents(arguments, labels_optional=True)
    if content == "images":
        return survey_images(arguments, decode_up_to, labels_optional=True)

    reading = reading_of("images", arguments.reading)
    reading["labels_optional"] = True
    return survey_vectors(vectors.read_vectors(only_one(arguments.paths), **reading))


def content_of(arguments: Arguments) -> str:
    path_by_content = {_content_of_one(path, arguments.reading): path for path in arguments.paths}
    if len(path_by_content) > 1:
        contents = abbreviated_list([f"{path} holds {content}" for content, path in path_by_content.items()])
        raise UserError(f"{contents}. Give data of one kind.")
    return next(iter(path_by_content))


def _content_of_one(path: Path, reading: Reading) -> str:
    if holds_vectors(path, reading):
        return "vectors"
    return "images" if kinds.kind_of(path) == kinds.IMAGES else "texts"


def only_one(paths: list[Path]) -> Path:
    if len(paths) > 1:
        raise UserError(f"Vectors are read from one file, not from {len(paths)}. Join them first.")
    return paths[0]


def survey_documents(arguments: Arguments, labels_optional: bool = False) -> Survey:
    reading = reading_of("text", arguments.reading)
    reading["labels_optional"] = labels_optional
    documents = read_documents(arguments.paths, **reading)
    sizes = [
        len(sentences) for sentences in split_documents(documents.texts, documents.rows, arguments.language or "en")
    ]
    if not documents.label_columns and (doubt := header_doubt(documents, reading)):
        documents.notes.append(f"{arguments.paths[-1]} {doubt}")

    unit = "rows" if documents.table else "files"
    n_skipped = len(documents.skipped)
    lines = [f"{unit}: {len(sizes) + n_skipped:,}, of which {n_skipped:,} skipped"]
    if documents.table:
        names = [column.name for column in documents.table.columns]
        lines.append(f"columns: {abbreviated_list(names, MOST_COLUMNS_SHOWN)}")
        lines.append(f"text column: {' + '.join(documents.text_columns)}")
        lines.append(f"label column: {' + '.join(documents.label_columns) or 'none'}")

    copies = number_texts(documents.texts)
    n_distinct = len(set(copies))
    n_relabelled = len(set(zip(copies, documents.labels, strict=True))) - n_distinct
    lines.append(f"repeated texts: {len(sizes) - n_distinct:,}, of which {n_relabelled:,} under another label")
    lines.append(_describe_sentences(sizes))
    lines += _as_notes(documents.notes)
    return Survey("texts", len(sizes), _present(documents.labels), sum(sizes), lines, copies, documents.texts)


def survey_vectors(given: vectors.Vectors) -> Survey:
    lines = [f"vectors: {len(given.vectors):,} in dimension {given.vectors.shape[1]:,}", *_as_notes(given.notes)]
    if given.are_documents:
        lines += [f"documents: {len(given.sizes):,}", _describe_sentences(given.sizes.tolist())]
    return Survey("vectors", len(given.sizes), _present(given.labels or []), 0, lines)


def survey_images(arguments: Arguments, decode_up_to: int, labels_optional: bool = False) -> Survey:
    """Decoding finds broken files but takes time, so it is done only for a collection this small."""
    from vmflearn.readers.images import find_readable, list_images

    reading = reading_of("images", arguments.reading)
    reading.pop("vector_column", None)
    reading["labels_optional"] = labels_optional
    images, notes = list_images(arguments.paths, **reading)

    if len(images) <= decode_up_to:
        images = [images[row] for row in find_readable(images, range(len(images)), None, notes).keys]
        count = f"images: {len(images):,}"
    else:
        count = f"images: {len(images):,} (not opened yet; a run names any that are broken)"
    labels = _present([image.label for image in images])
    return Survey("images", len(images), labels, len(images), [count, *_as_notes(notes)])


def list_columns(path: Path, reading: Reading) -> str:
    if kinds.kind_of(path) != kinds.TABLE:
        raise UserError(f"{path} is not a table, so it has no columns.")
    lines = []
    for column in _table(path, reading).columns:
        values = list(dict.fromkeys(_present(column.cells)))
        example = f", such as {values[0][:50]!r}" if values else ""
        lines.append(f"{column.number:>4}  {column.name}: {len(values):,} values{example}")
    return "\n".join(lines)


def holds_vectors(path: Path, reading: Reading) -> bool:
    """A table that also has text counts as text, unless its vectors are asked for."""
    kind = kinds.kind_of(path)
    if kind != kinds.TABLE:
        return kind == kinds.ARRAYS
    if "text_column" in reading:
        return False
    return "vector_column" in reading or columns.holds_only_vectors(_table(path, reading))


def _table(path: Path, reading: Reading) -> Table:
    names = KnownNames(reading.get("text_column"), reading.get("vector_column"), reading.get("label_column"))
    layout: dict[str, Any] = dict(layout_of(reading))
    return read_table(path, names, Layout(**layout, may_be_one_column=True))


def _present(values: list[str]) -> list[str]:
    return [value for value in values if value]


def _as_notes(notes: list[str]) -> list[str]:
    return [f"note: {note}" for note in notes]


def _describe_sentences(sizes: list[int]) -> str:
    spread = f"{statistics.fmean(sizes):.2f} ± {statistics.pstdev(sizes):.2f}"
    line = f"sentences: {sum(sizes):,}; per document {spread}, from {min(sizes)} to {max(sizes)}"
    if 1 in sizes:
        line += f"; {sizes.count(1):,} documents have only one, so `text` caps their κ"
    return line
