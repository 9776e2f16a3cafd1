"""What would be read from a user's file, before any job starts."""

import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import kinds, vectors
from vmflearn.readers.documents import header_doubt, number_texts, read_documents
from vmflearn.readers.labels import class_counts
from vmflearn.readers.options import LAYOUT, reading_of
from vmflearn.readers.splitting import split_documents
from vmflearn.readers.tables import columns
from vmflearn.readers.tables.files import read_table
from vmflearn.readers.tables.names import KnownNames
from vmflearn.readers.tables.table import Layout, Table

MOST_CLASSES_SHOWN = 30


@dataclass
class Survey:
    content: str  # texts, images or vectors
    size: int
    labels: list[str]
    pieces: int  # sentences or images to embed
    lines: list[str]
    groups: list[int] = field(default_factory=list)  # Copies of a document share a number.
    texts: list[str] = field(default_factory=list)

    @property
    def classes(self) -> dict[str, int]:
        return class_counts(self.labels)

    def __str__(self) -> str:
        classes = self.classes
        shown = [f"  {count:>7,}  {label}" for label, count in classes.items()][:MOST_CLASSES_SHOWN]
        rest = [f"  and {len(classes) - len(shown)} more"] if len(classes) > len(shown) else []
        return "\n".join([*self.lines, f"classes: {len(classes) or 'none'}", *shown, *rest])


def survey_any(paths: list[Path], given: dict[str, Any], decode_up_to: int) -> Survey:
    """Of data of any kind, with or without labels."""
    given, content = given | {"labels_optional": True}, content_of(paths, given)
    if content == "vectors":
        return survey_vectors(
            vectors.read_vectors(only_one(paths), labels_optional=True, **reading_of("images", given))
        )
    return survey_images(paths, given, decode_up_to) if content == "images" else survey_documents(paths, given)


def content_of(paths: list[Path], given: dict[str, Any]) -> str:
    found = {
        "vectors" if holds_vectors(path, given) else "images" if kinds.kind_of(path) == kinds.IMAGES else "texts": path
        for path in paths
    }
    if len(found) > 1:
        raise UserError(
            f"{abbreviated_list([f'{path} holds {content}' for content, path in found.items()])}. "
            f"Give data of one kind."
        )
    return next(iter(found))


def only_one(paths: list[Path]) -> Path:
    if len(paths) > 1:
        raise UserError(f"Vectors are read from one file, not from {len(paths)}. Join them first.")
    return paths[0]


def survey_documents(paths: list[Path], given: dict[str, Any]) -> Survey:
    reading = reading_of("text", given)
    found = read_documents(paths, labels_optional=given.get("labels_optional", False), **reading)
    sizes = [len(bag) for bag in split_documents(found.texts, found.rows, given.get("language", "en"))]
    groups = number_texts(found.texts)
    distinct, labelled = len(set(groups)), len(set(zip(groups, found.labels, strict=True)))
    chosen = [
        f"columns: {abbreviated_list([column.name for column in found.table.columns] if found.table else [], 20)}",
        f"text column: {' + '.join(found.text_columns)}",
        f"label column: {' + '.join(found.label_columns) or 'none'}",
    ]
    unit, skipped = "rows" if found.table else "files", len(found.skipped)
    if not found.label_columns and (doubt := header_doubt(found, reading)):
        found.notes.append(f"{paths[-1]} {doubt}")
    lines = [
        f"{unit}: {len(sizes) + skipped:,}, of which {skipped:,} skipped",
        *(chosen if found.table else []),
        f"repeated texts: {len(sizes) - distinct:,}, of which {labelled - distinct:,} under another label",
        _sentences(sizes),
        *_noted(found.notes),
    ]
    return Survey("texts", len(sizes), list(filter(None, found.labels)), sum(sizes), lines, groups, found.texts)


def survey_vectors(found: vectors.Vectors) -> Survey:
    lines = [f"vectors: {len(found.vectors):,} in dimension {found.vectors.shape[1]:,}", *_noted(found.notes)]
    if found.are_documents:
        lines += [f"documents: {len(found.sizes):,}", _sentences(found.sizes.tolist())]
    return Survey("vectors", len(found.sizes), list(filter(None, found.labels or [])), 0, lines)


def survey_images(paths: list[Path], given: dict[str, Any], decode_up_to: int) -> Survey:
    """Decoding finds broken files but takes time, so it is done only for a collection this small."""
    from vmflearn.readers.images import find_readable, list_images

    reading = {key: value for key, value in reading_of("images", given).items() if key != "vector_column"}
    images, notes = list_images(paths, labels_optional=given.get("labels_optional", False), **reading)
    every, is_small = range(len(images)), len(images) <= decode_up_to
    labels = [images[row].label for row in (find_readable(images, every, None, notes) if is_small else every)]
    count = f"images: {len(labels):,}" + ("" if is_small else " (not opened yet; a run names any that are broken)")
    return Survey("images", len(labels), list(filter(None, labels)), len(labels), [count, *_noted(notes)])


def list_columns(path: Path, given: dict[str, Any]) -> str:
    if kinds.kind_of(path) != kinds.TABLE:
        raise UserError(f"{path} is not a table, so it has no columns.")
    lines = []
    for column in _table(path, given).columns:
        values = list(dict.fromkeys(filter(None, column.cells)))
        example = f", such as {values[0][:50]!r}" if values else ""
        lines.append(f"{column.number:>4}  {column.name}: {len(values):,} values{example}")
    return "\n".join(lines)


def holds_vectors(path: Path, given: dict[str, Any]) -> bool:
    """A table that also has text counts as text, unless its vectors are asked for."""
    if (kind := kinds.kind_of(path)) != kinds.TABLE:
        return kind == kinds.ARRAYS
    if "text_column" in given or "vector_column" in given:
        return "text_column" not in given
    return columns.holds_only_vectors(_table(path, given))


def _table(path: Path, given: dict[str, Any]) -> Table:
    names = [value for setting, value in given.items() if setting.endswith("_column")]
    layout = Layout(**{key: given[key] for key in LAYOUT if key in given}, may_be_one_column=True)
    return read_table(path, KnownNames(*names), layout)


def _noted(notes: list[str]) -> list[str]:
    return [f"note: {note}" for note in notes]


def _sentences(sizes: list[int]) -> str:
    spread = f"{statistics.fmean(sizes):.2f} ± {statistics.pstdev(sizes):.2f}"
    alone = f"; {sizes.count(1):,} documents have only one, so `text` caps their κ" * (1 in sizes)
    return f"sentences: {sum(sizes):,}; per document {spread}, from {min(sizes)} to {max(sizes)}{alone}"
