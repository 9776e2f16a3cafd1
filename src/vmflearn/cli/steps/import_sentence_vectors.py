from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.readers.origin import describe_precomputed
from vmflearn.readers.vectors import read_documents_as_vectors
from vmflearn.storage import formats


def run(documents: list[Path], vectors: Path, source: dict[str, Any]) -> None:
    found = read_documents_as_vectors(Path(source["paths"][0]))
    for table in documents:
        labels = formats.load(table)["labels"].tolist()
        if len(labels) != len(found.sizes):
            raise UserError(
                f"{source['name']} has {len(found.sizes):,} documents, but text.data has {len(labels):,} usable "
                "rows. They must match one to one."
            )
        # The two may name their classes differently, but must put the same documents in them.
        if found.labels and len(set(zip(labels, found.labels, strict=True))) > len(set(found.labels)):
            raise UserError(f"The labels in {source['name']} and text.data disagree. Are the rows in one order?")
    model = describe_precomputed(source, found.meta)
    formats.save(vectors, {"model": model}, vectors=found.vectors, sizes=found.sizes)
