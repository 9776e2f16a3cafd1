"""What would be read from a user's file, before any job starts."""

import statistics
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vmflearn.readers import vectors
from vmflearn.readers.documents import read_documents
from vmflearn.readers.kinds import ARRAYS, kind_of
from vmflearn.readers.labels import class_counts, some
from vmflearn.readers.splitting import split_documents

MOST_CLASSES_SHOWN = 30


@dataclass
class Survey:
    size: int  # documents or images
    classes: dict[str, int]
    pieces: int  # sentences or images to embed
    lines: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        shown = [f"  {count:>7,}  {label}" for label, count in self.classes.items()][:MOST_CLASSES_SHOWN]
        rest = [f"  and {len(self.classes) - len(shown)} more"] if len(self.classes) > len(shown) else []
        return "\n".join([*self.lines, f"classes: {len(self.classes) or 'none'}", *shown, *rest])


def survey_table(path: Path, language: str = "en", **reading: Any) -> Survey:
    found = read_documents([path], **reading)
    sizes = [len(bag) for bag in split_documents(found.texts, found.rows, language)]
    labelled = set(zip(found.texts, found.labels, strict=True))
    distinct = len(set(found.texts))
    lines = [
        f"rows: {len(found.texts) + len(found.skipped):,}, of which {len(found.skipped):,} skipped",
        f"columns: {some(found.columns, 20)}",
        f"text column: {found.text_column}",
        f"label column: {found.label_column}",
        f"repeated texts: {len(sizes) - distinct:,}, of which {len(labelled) - distinct:,} under another label",
        _sentences(sizes),
        *(f"note: {note}" for note in found.notes),
    ]
    return Survey(len(sizes), class_counts(found.labels), sum(sizes), lines)


def survey_vectors(found: vectors.Vectors) -> Survey:
    lines = [f"vectors: {len(found.vectors):,} in dimension {found.vectors.shape[1]:,}"]
    if found.sizes.max() > 1:
        lines += [f"documents: {len(found.sizes):,}", _sentences(found.sizes.tolist())]
    return Survey(len(found.sizes), class_counts(found.labels or []), 0, lines)


def survey_images(path: Path, decode_up_to: int = 0) -> Survey:
    """Decoding finds broken files but takes time, so it is done only for a collection this small."""
    from vmflearn.readers.images import find_readable, list_images

    images, notes = list_images([path])
    every = range(len(images))
    labels = [
        images[row].label
        for row in (every if len(images) > decode_up_to else find_readable(images, every, None, notes))
    ]
    lines = [f"images: {len(labels):,}", *(f"note: {note}" for note in notes)]
    if len(images) > decode_up_to:
        lines[0] += " (not opened yet; a run names any that are broken)"
    return Survey(len(labels), class_counts(filter(None, labels)), len(labels), lines)


def survey_any(path: Path, **reading: Any) -> Survey:
    ending = path.suffix.lower()
    if kind_of(path) == ARRAYS:
        return survey_vectors(vectors.read_vectors(path))
    if path.is_dir() or path.name.lower().endswith((".zip", ".tar", ".tgz", ".tar.gz")):
        return survey_images(path, decode_up_to=200)
    if ending == ".parquet" and path.is_file():
        from vmflearn.readers.parquet import image_column

        if image_column(path):
            return survey_images(path, decode_up_to=200)
    return survey_table(path, **reading)


def _sentences(sizes: list[int]) -> str:
    spread = f"{statistics.fmean(sizes):.2f} ± {statistics.pstdev(sizes):.2f}"
    return (
        f"sentences: {sum(sizes):,}; per document {spread}, from {min(sizes)} to {max(sizes)}; "
        f"{sizes.count(1):,} documents have only one, so their κ will be capped"
    )
