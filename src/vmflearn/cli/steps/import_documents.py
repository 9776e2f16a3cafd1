from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.errors import UserError
from vmflearn.readers.labels import rename
from vmflearn.readers.origin import describe_data
from vmflearn.readers.vectors import read_documents_as_vectors
from vmflearn.storage import formats


def run(documents: Path, source: dict[str, Any], label_names: dict[str, str]) -> None:
    """Stand in for a table of texts, when only their vectors are given."""
    found = read_documents_as_vectors(Path(source["paths"][0]))
    if found.labels is None:
        raise UserError(f"{source['name']} needs 'labels', one per document, or text.data beside it.")
    first_seen: dict[bytes, int] = {}
    bags = np.split(found.vectors, np.cumsum(found.sizes)[:-1])
    formats.save(
        documents,
        {"data": found.meta.get("data") or describe_data(source, [], found.labels, [])},
        labels=rename(found.labels, label_names),
        rows=np.arange(1, len(bags) + 1),
        groups=[first_seen.setdefault(bag.tobytes(), len(first_seen)) for bag in bags],
    )
