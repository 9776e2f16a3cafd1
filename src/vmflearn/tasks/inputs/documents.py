"""The corpus, as the later steps read it."""

import warnings
from pathlib import Path

import numpy as np

from vmflearn.readers.docstrings import scipy_docstrings
from vmflearn.readers.documents import number_texts
from vmflearn.readers.documents import read_documents as read_tables
from vmflearn.readers.labels import rename
from vmflearn.readers.options import Reading, advising_settings
from vmflearn.readers.origin import DataSource, describe_data
from vmflearn.storage import formats, hub
from vmflearn.tasks.common.sampling import shuffled
from vmflearn.tasks.inputs.paper_data import PaperData


def read_documents(
    manifests: list[Path],
    documents: Path,
    data: DataSource,
    label_names: dict[str, str],
    reading: Reading,
    paper: PaperData | None,
    sample_size: int | None = None,
    seed: int | None = None,
) -> None:
    """`paper` describes the paper's data, if these documents may be that. They are then sorted by their content."""
    for manifest in manifests:
        hub.require_unchanged(manifest)
    with advising_settings("text"):
        read = read_tables(data.files, **reading) if data.paths else scipy_docstrings()
    for note in read.notes:
        warnings.warn(note, stacklevel=1)

    record = describe_data(data, manifests, read.labels, read.notes)
    record["text_column"] = read.text_columns
    record["rows_digest"] = (paper or PaperData([], {})).rows_digest(read.texts, read.labels)

    order = list(range(len(read.texts)))
    class_names = data.label_names | label_names
    if paper and paper.matches(record):
        order = paper.order(read.texts, read.labels)
        class_names = paper.label_names | class_names
    if sample_size:
        order = sorted(shuffled(len(order), sample_size, seed, "text.sample_size")[:sample_size])

    # A class that the file names can still be renamed by its number.
    by_number = {name: class_names[number] for name, number in read.class_numbers.items() if number in class_names}
    labels = rename(read.labels, by_number | class_names)
    # A row's number alone does not say which of several tables it is in.
    names = read.places if len(data.paths) > 1 and not paper else read.names

    texts = [read.texts[document] for document in order]
    formats.save(
        documents,
        {"texts": texts, "data": record},
        labels=np.array(labels)[order],
        rows=np.array(read.rows)[order],
        names=np.array(names)[order],
        groups=number_texts(texts),
        drawn=order,  # where each stands among all that were read
        positions=np.argsort(np.argsort(order)),
    )
