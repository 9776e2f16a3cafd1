"""The corpus, as the later steps read it."""

import warnings
from pathlib import Path
from typing import Any

from vmflearn.readers.docstrings import scipy_docstrings
from vmflearn.readers.documents import number_texts
from vmflearn.readers.documents import read_documents as read_tables
from vmflearn.readers.labels import rename
from vmflearn.readers.origin import describe_data
from vmflearn.storage import formats, hub
from vmflearn.storage.files import digest


def read_documents(
    manifests: list[Path], documents: Path, data: dict[str, Any], label_names: dict[str, str], reading: dict[str, Any]
) -> None:
    for manifest in manifests:
        hub.require_unchanged(manifest)
    paths = [Path(path) for path in data["paths"]]
    found = read_tables(paths, **reading) if paths else scipy_docstrings()
    for note in found.notes:
        warnings.warn(note, stacklevel=1)
    origin = describe_data(data, manifests, found.labels, found.notes)
    origin["text_column"] = found.text_column
    origin["rows_digest"] = digest(sorted(zip(found.texts, found.labels, strict=True)))
    names = data.get("pin", {}).get("label_names", {}) | label_names
    # A class that the file names can still be renamed by its number.
    names = {name: names[number] for name, number in found.class_numbers.items() if number in names} | names
    formats.save(
        documents,
        {"texts": found.texts, "data": origin},
        labels=rename(found.labels, names),
        rows=found.rows,
        names=found.names,
        groups=number_texts(found.texts),
    )
