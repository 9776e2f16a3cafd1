"""The jobs that read the studies' data. The paper's own is sorted by its content, so that every copy gives one run."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn._numerics.validation import Indices
from vmflearn.classify.methods import ON_DISTANCES
from vmflearn.classify.splits import require_feasible
from vmflearn.data import limits, pixels
from vmflearn.data.files import DataSource, ImageCollection, read_bags, read_single_vectors, read_texts, sample_of
from vmflearn.data.images import ImageFile
from vmflearn.data.items import Items
from vmflearn.data.labels import rename
from vmflearn.data.options import Reading, advising_settings
from vmflearn.embedding import hub
from vmflearn.embedding.preparation import sentences_of
from vmflearn.embedding.shards import save_listing
from vmflearn.errors import UserError
from vmflearn.paper.origin import PaperData
from vmflearn.sampling import require_available
from vmflearn.settings import TextSettings
from vmflearn.storage import formats

BYTES_PER_DISTANCE = 8
COPIES_IN_MDS = 5  # about so many copies of its matrix


def read_documents(
    documents: Path,
    data: DataSource | None,
    given_vectors: DataSource | None,
    reading: Reading,
    label_names: dict[str, str],
    language: str,
    paper: PaperData | None,
    sizes: TextSettings,
    seed: int,
    listing: Path | None = None,
    vectors: Path | None = None,
) -> None:
    """Write the corpus, and the `listing` of its sentences or else their given `vectors`, in the order of the files.

    `paper` describes the paper's data, if this may be that. The `sizes` and the `seed` are only checked.
    """
    with advising_settings("text"):
        items = _read_documents(data, given_vectors, reading)
    _warn(items)
    order: Indices = np.arange(len(items))
    if data and (texts := items.texts):
        label_names = data.label_names | label_names
        labels = items.labels.tolist()
        items.record["rows_digest"] = (paper or PaperData([], {})).rows_digest(texts, labels)
        if paper and items.tables:  # The paper's files are parts of one table.
            items = replace(items, names=np.full(len(items), ""))
        if paper and paper.matches(items.record):
            order = np.array(paper.order(texts, labels), np.intp)
            label_names = paper.label_names | label_names

    corpus = replace(items, bags=None).take(order).with_label_names(label_names)
    _require_room(len(corpus), sizes)
    require_feasible(corpus, sizes, seed)
    meta: dict[str, Any] = {"texts": corpus.texts, "reading": corpus.reading}
    formats.save(
        documents,
        meta,
        labels=corpus.labels,
        groups=corpus.copies,
        rows=corpus.rows,
        names=corpus.names,
        positions=order,
    )
    if listing:
        save_listing(listing, items, sentences_of(items, language), language)
    if vectors and items.bags:
        meta = {"model": items.bags.model, "data": items.record}
        formats.save(vectors, meta, vectors=items.bags.vectors, sizes=items.bags.sizes)


def _read_documents(data: DataSource | None, given_vectors: DataSource | None, reading: Reading) -> Items:
    if data:
        _require_unchanged(data)
        return read_texts(data, reading, given_vectors)
    assert given_vectors
    items = read_bags(given_vectors)
    if not any(items.labels):
        raise UserError(f"{given_vectors.name} needs 'labels', one per document, or text.data beside it.")
    return items


def _require_room(n_documents: int, sizes: TextSettings) -> None:
    require_available(n_documents, sizes.projection_size, "text.projection_size")
    matrices = [(COPIES_IN_MDS * sizes.projection_size**2, "Figure 5", "Lower text.projection_size.")]
    if sizes.store_distances:
        matrices.append(
            (len(ON_DISTANCES) * sizes.train_size * sizes.test_size, "Each repeat", "Turn text.store_distances off.")
        )
    for n_distances, what, remedy in matrices:
        limits.refuse_above(BYTES_PER_DISTANCE * n_distances, limits.MATRIX_BYTES, what, "bytes of matrices", remedy)


def read_images(
    listing: Path,
    data: DataSource,
    reading: Reading,
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
    paper: PaperData | None,
) -> None:
    """`paper` describes the paper's data, if these images may be that."""
    _require_unchanged(data)
    with advising_settings("images"):
        collection = ImageCollection.of(data, reading)
    record = collection.record
    label_names = data.label_names | label_names
    order = None
    if paper and paper.has_class_counts(record["class_counts"]):
        contents = [_pixel_key(file) for file in collection.files]
        classes = rename([file.label for file in collection.files], data.label_names)
        record["rows_digest"] = paper.rows_digest(contents, classes)
        if paper.matches(record):
            order = paper.order(contents, classes)
            label_names = paper.label_names | label_names

    items = collection.draw(sample_size, seed, order)
    if len(items) < (sample_size or 0):
        raise UserError(f"Only {len(items)} images can be read. Lower images.sample_size. {items.record['notes'][-1]}")
    _warn(items)
    save_listing(listing, items.with_label_names(label_names), split_texts=[], language="")


def _pixel_key(image: ImageFile) -> str:
    try:
        return pixels.pixel_key(pixels.decode(image.read()))
    except UserError:  # If the sample reaches a broken image, that is reported then.
        return ""


def import_vectors(
    vectors: Path,
    source: DataSource,
    reading: Reading,
    label_names: dict[str, str],
    sample_size: int | None,
    seed: int | None,
) -> None:
    """One vector for each item, which the user made or the demo brings, in place of images and a model."""
    with advising_settings("images"):
        items = read_single_vectors(source, reading)
    _warn(items)
    items = sample_of(items, sample_size, seed, "images.sample_size").with_label_names(label_names)
    assert items.bags
    labels = {"labels": items.labels} if any(items.labels) else {}
    meta = {"model": items.bags.model, "data": items.record, "reading": reading}
    formats.save(vectors, meta, vectors=items.bags.vectors, names=items.places, **labels)


def _require_unchanged(data: DataSource) -> None:
    if data.manifest:
        hub.require_unchanged(Path(data.manifest))


def _warn(items: Items) -> None:
    for note in items.record["notes"]:
        warnings.warn(note, stacklevel=1)
