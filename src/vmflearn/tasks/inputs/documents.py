"""The corpus, as the later steps read it."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.readers.docstrings import scipy_docstrings
from vmflearn.readers.documents import number_texts
from vmflearn.readers.documents import read_documents as read_tables
from vmflearn.readers.labels import rename
from vmflearn.readers.origin import describe_data
from vmflearn.storage import formats, hub
from vmflearn.tasks.common.sampling import shuffled
from vmflearn.tasks.inputs.paper_data import PaperData


def read_documents(
    manifests: list[Path],
    documents: Path,
    data: dict[str, Any],
    label_names: dict[str, str],
    reading: dict[str, Any],
    paper: dict[str, Any] | None,
    sample_size: int | None = None,
    seed: int | None = None,
) -> None:
    """`paper` describes the paper's data, if these documents may be that. They are then sorted by their content."""
    for manifest in manifests:
        hub.require_unchanged(manifest)
    paths = [Path(path) for path in data["paths"]]
    found = read_tables(paths, **reading) if paths else scipy_docstrings()
    for note in found.notes:
        warnings.warn(note, stacklevel=1)
    known = PaperData(**paper) if paper else PaperData([], {})
    origin = describe_data(data, manifests, list(filter(None, found.labels)), found.notes)
    origin |= {"text_column": found.text_columns, "rows_digest": known.rows_digest(found.texts, found.labels)}
    pinned, order = data.get("pin", {}).get("label_names", {}), list(range(len(found.texts)))
    if paper and known.matches(origin):
        pinned, order = known.label_names | pinned, known.order(found.texts, found.labels)
    if sample_size:
        order = sorted(shuffled(len(order), sample_size, seed, "text.sample_size")[:sample_size])
    names = pinned | label_names
    # A class that the file names can still be renamed by its number.
    names = {name: names[number] for name, number in found.class_numbers.items() if number in names} | names
    texts = [found.texts[at] for at in order]
    formats.save(
        documents,
        {"texts": texts, "data": origin},
        labels=np.array(rename(found.labels, names))[order],
        rows=np.array(found.rows)[order],
        # A row's number alone does not say which of several tables it is in.
        names=np.array(found.places if len(paths) > 1 and not paper else found.names)[order],
        groups=number_texts(texts),
        positions=np.argsort(np.argsort(order)),
    )
