"""Sentence vectors that the user made, in place of a model's."""

from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.errors import UserError
from vmflearn.readers.labels import rename
from vmflearn.readers.origin import describe_data, describe_precomputed
from vmflearn.readers.vectors import read_documents_as_vectors
from vmflearn.storage import formats
from vmflearn.tasks.inputs.ordering import as_read


def import_documents(documents: Path, source: dict[str, Any], label_names: dict[str, str]) -> None:
    """Stand in for a table of texts, when only their vectors are given."""
    found = read_documents_as_vectors(Path(source["paths"][0]))
    if found.labels is None:
        raise UserError(f"{source['name']} needs 'labels', one per document, or text.data beside it.")
    formats.save(
        documents,
        {"data": found.meta.get("data") or describe_data(source, [], found.labels, [])},
        labels=rename(found.labels, label_names),
        rows=np.arange(1, len(found.sizes) + 1),
        names=found.names or [""] * len(found.sizes),
        groups=found.number_documents(),
        positions=np.arange(len(found.sizes)),
    )


def import_sentence_vectors(documents: list[Path], vectors: Path, source: dict[str, Any]) -> None:
    found = read_documents_as_vectors(Path(source["paths"][0]))
    for corpus in map(formats.load, documents):
        labels = corpus["labels"][as_read(corpus)].tolist()
        if len(labels) != len(found.sizes):
            raise UserError(
                f"{source['name']} has {len(found.sizes):,} documents, but text.data has {len(labels):,} usable "
                "rows. They must match one to one."
            )
        # The two may name their classes differently, but must put the same documents in them.
        if found.labels and all(labels) and len(set(zip(labels, found.labels, strict=True))) > len(set(found.labels)):
            raise UserError(f"The labels in {source['name']} and text.data disagree. Are the rows in one order?")
    model = describe_precomputed(source, found.meta)
    formats.save(vectors, {"model": model}, vectors=found.vectors, sizes=found.sizes)
