"""Reading and embedding the new data of `vmflearn predict`, as the run did its own."""

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.cli.arguments import Arguments
from vmflearn.cli.ignored_options import ignored_for
from vmflearn.encoders.bags import Bags
from vmflearn.encoders.pictures import embed_images
from vmflearn.encoders.texts import Sentences, embed_sentences
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import kinds, vectors
from vmflearn.readers.documents import Documents, header_doubt, read_documents
from vmflearn.readers.options import Reading, layout_of, reading_of
from vmflearn.readers.origin import DataSource
from vmflearn.readers.splitting import split_documents
from vmflearn.readers.tables.columns import column_to_keep
from vmflearn.readers.tables.table import Table
from vmflearn.tasks.common.predictor_record import PredictorRecord
from vmflearn.tasks.inputs.image_sample import draw_sample
from vmflearn.tasks.inputs.runs_model import encoder_of


@dataclass(frozen=True)
class NewItems:
    bags: Bags  # An item that is no text is a bag of one vector.
    identifiers: dict[str, Any]  # the columns that say which item is which
    table: Table | None = None  # that they were read from
    split_texts: list[list[str]] | None = None  # the sentences, if they were given as texts


def new_texts(new: Path, arguments: Arguments, run: PredictorRecord) -> NewItems:
    kind = kinds.kind_of(new)
    if kind == kinds.IMAGES:
        raise UserError(f"This run is on texts, but {new} holds no table and few or no text files.")
    if kind == kinds.ARRAYS:
        _warn(ignored_for("vectors", arguments))
        given = vectors.read_documents_as_vectors(new, use_labels=False)
        rows = list(range(1, len(given.sizes) + 1))
        return NewItems(Bags(given.vectors, given.sizes, given.meta.get("model")), _identifiers(rows, given.names))

    _warn(ignored_for("texts", arguments))
    documents = read_new_texts(new, arguments.reading, run)
    _warn(documents.notes)
    source = ""
    if documents.table:
        source = f" from column {abbreviated_list([repr(name) for name in documents.text_columns])}"
        for name in arguments.keep or []:  # A wrong name should not wait for the embedding.
            column_to_keep(new, documents.table, name)

    print(f"Embedding {len(documents.texts):,} documents{source}.", file=sys.stderr)
    language = run["settings"]["text"]["language"]
    split_texts = split_documents(documents.texts, documents.rows, language)
    bags = embed_sentences(Sentences.of(split_texts, language), *encoder_of(run, arguments.model))
    return NewItems(bags, _identifiers(documents.rows, documents.names), documents.table, split_texts)


def new_images(new: Path, arguments: Arguments, run: PredictorRecord) -> NewItems:
    _warn(ignored_for("images", arguments))
    print(f"Embedding the images of {new}.", file=sys.stderr)
    encoder, placement = encoder_of(run, arguments.model)
    source = DataSource(new.name, [str(new)])
    sample = draw_sample(source, Reading(use_labels=False), least=run["model"].get("white_levels"))
    embedded = embed_images(sample.keys, sample.openers, encoder, placement)
    return NewItems(Bags(embedded.vectors, np.ones(len(sample.keys), int), embedded.model), {"name": sample.names})


def new_vectors(new: Path, arguments: Arguments, run: PredictorRecord) -> NewItems:
    """A table may be laid out plainly, or as the run's was."""
    _warn(ignored_for("vectors", arguments))
    asked = reading_of("images", arguments.reading)
    asked["use_labels"] = False
    try:
        given = vectors.read_items_as_vectors(new, **asked)
    except UserError:
        settings = run["settings"]["images"]
        as_in_run = layout_of(settings) | Reading(vector_column=settings["vector_column"])
        given = vectors.read_items_as_vectors(new, **(as_in_run | asked))

    _warn(given.notes)
    bags = Bags(given.vectors, given.sizes, given.meta.get("model"))
    return NewItems(bags, _identifiers(given.rows, given.names), given.table)


def read_new_texts(new: Path, options: Reading, run: PredictorRecord) -> Documents:
    """A new table may be laid out as the run's was, or plainly. Its first row must never be lost as a header."""
    settings = run["settings"]["text"]
    asked = reading_of("text", options) | Reading(use_labels=False, keep_markup=settings["keep_markup"])
    runs_column = Reading(text_column=run["text_column"] or None)
    runs_layout = layout_of(settings)
    plainly = Reading(encoding="utf-8" if settings["encoding"] else None)
    if settings["header"]:
        ways = [plainly | runs_column, runs_layout | runs_column, plainly, runs_layout]
    else:
        ways = [plainly, runs_layout | runs_column, runs_layout]

    # If no way works, the plain way's error is the most useful, and else the first doubt.
    refusal = None
    for way in ways:
        reading = way | asked
        try:
            documents = read_documents([new], **reading)
        except UserError as error:
            if way is plainly:
                refusal = error
            continue
        doubt = header_doubt(documents, reading)
        if not doubt:
            return documents
        refusal = refusal or UserError(f"{new} {doubt}")
    assert refusal
    raise refusal


def _identifiers(rows: list[int], names: list[str] | None) -> dict[str, Any]:
    if names and names[0]:
        return {"row": rows, "name": names}
    return {"row": rows}


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=1)
