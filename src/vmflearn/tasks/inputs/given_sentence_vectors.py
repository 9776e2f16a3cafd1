"""Sentence vectors that the user made, in place of a model's."""

from pathlib import Path

import numpy as np

from vmflearn.errors import UserError
from vmflearn.readers.labels import rename
from vmflearn.readers.options import advising_settings
from vmflearn.readers.origin import DataSource, describe_data, describe_precomputed
from vmflearn.readers.vectors import Vectors, read_documents_as_vectors
from vmflearn.storage import formats
from vmflearn.tasks.inputs.corpus import load_corpus, order_as_read


def import_documents(documents: Path, source: DataSource, label_names: dict[str, str]) -> None:
    """Stand in for a table of texts, when only their vectors are given."""
    given = _read(source)
    if given.labels is None:
        raise UserError(f"{source.name} needs 'labels', one per document, or text.data beside it.")
    n_documents = len(given.sizes)
    formats.save(
        documents,
        {"data": given.meta.get("data") or describe_data(source, [], given.labels, [])},
        labels=rename(given.labels, label_names),
        rows=np.arange(1, n_documents + 1),
        names=given.names or [""] * n_documents,
        groups=given.number_documents(),
        positions=np.arange(n_documents),
    )


def import_sentence_vectors(documents: list[Path], vectors: Path, source: DataSource) -> None:
    """`documents` has the corpus if that was read from a table, which the vectors must then match."""
    given = _read(source)
    if documents:
        labels = load_corpus(documents[0]).labels[order_as_read(documents[0])]
        _require_same_documents(labels.tolist(), given, source.name)
    model = describe_precomputed(source, given.meta.get("model"))
    formats.save(vectors, {"model": model}, vectors=given.vectors, sizes=given.sizes)


def _read(source: DataSource) -> Vectors:
    with advising_settings("text"):
        return read_documents_as_vectors(source.files[0])


def _require_same_documents(labels: list[str], given: Vectors, name: str) -> None:
    if len(labels) != len(given.sizes):
        raise UserError(
            f"{name} has {len(given.sizes):,} documents, but text.data has {len(labels):,} usable "
            "rows. They must match one to one."
        )
    if given.labels and all(labels):
        # The two may name their classes differently, but must put the same documents in them.
        pairs = set(zip(labels, given.labels, strict=True))
        if len(pairs) > len(set(given.labels)):
            raise UserError(f"The labels in {name} and text.data disagree. Are the rows in one order?")
