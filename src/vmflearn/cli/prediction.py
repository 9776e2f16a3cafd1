"""`vmflearn predict`: a finished run, applied to new data."""

import sys
import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from vmflearn.cli.survey import holds_vectors
from vmflearn.engine.embedding import embed_images, embed_texts
from vmflearn.engine.reading import LAYOUT, reading_of
from vmflearn.engine.step import WARNING_PREFIX
from vmflearn.errors import UserError
from vmflearn.readers import kinds, vectors
from vmflearn.readers.documents import Documents, read_documents
from vmflearn.readers.tables.names import KnownNames
from vmflearn.storage import formats
from vmflearn.tasks.classification.answer import NAMES
from vmflearn.tasks.classification.predictor import classify
from vmflearn.tasks.clustering.predictor import assign

Given = dict[str, Any]


def predict_new(run: Path, new: Path, given: Given) -> pd.DataFrame:
    found = {path.stem: path for path in run.glob("predictors/*.npz")}
    if not found.keys() & {"text", "images"}:
        raise UserError(
            f"{run} has no predictor. Name a run's folder, such as results/NAME; if it is one, run it again."
        )
    study = next(iter(found)) if len(found) == 1 else _study_for(new, given)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _tell(f"{WARNING_PREFIX}{message}")
        return (_label if study == "text" else _cluster)(found[study], new, given)


def _study_for(new: Path, given: Given) -> str:
    kind = kinds.kind_of(new)
    if kind == kinds.ARRAYS:
        return "text" if vectors.read_vectors(new, use_labels=False).are_documents else "images"
    return "images" if kind == kinds.IMAGES or holds_vectors(new, given) else "text"


def _label(predictor: Path, new: Path, given: Given) -> pd.DataFrame:
    run, kind = formats.load(predictor, []).meta, kinds.kind_of(new)
    if kind == kinds.IMAGES:
        raise UserError(f"This run classifies texts, but {new} holds no table and few or no text files.")
    if kind == kinds.ARRAYS:
        found = vectors.read_documents_as_vectors(new, use_labels=False)
        bags = formats.Stored({"vectors": found.vectors, "sizes": found.sizes}, found.meta)
        index = _index(list(range(1, len(found.sizes) + 1)), found.names)
    else:
        documents = _read_texts(new, given, run)
        _warn(documents.notes)
        column = f" from column {documents.text_column!r}" if documents.text_column else ""
        _tell(f"Embedding {len(documents.texts):,} documents{column}.")
        bags, index = embed_texts(documents, run, given.get("model")), _index(documents.rows, documents.names)
    method = given.get("method", run["method"])
    labelled = classify(predictor, bags, method, given["same_model"])
    _tell(f"Labelled by {NAMES[method]}{f' at k = {k}' if (k := run['k'].get(method)) else ''}.")
    return labelled.assign(**index)[[*index, *labelled]]


def _cluster(predictor: Path, new: Path, given: Given) -> pd.DataFrame:
    run = formats.load(predictor, []).meta
    if "method" in given:
        raise UserError("--method is for a run on texts. For another K, run `vmflearn images` with --components.")
    if kinds.kind_of(new) in {kinds.ARRAYS, kinds.TABLE}:
        column = {"vector_column": run["settings"]["images"]["vector_column"]}
        try:
            found = vectors.read_images_as_vectors(new, use_labels=False, **reading_of("images", given))
        except UserError:
            reading = _layout(run["settings"]["images"]) | column | reading_of("images", given)
            found = vectors.read_images_as_vectors(new, use_labels=False, **reading)
        _warn(found.notes)
        items, index = formats.Stored({"vectors": found.vectors}, found.meta), _index(found.rows, found.names)
    else:
        _tell(f"Embedding the images of {new}.")
        items = embed_images(new, run, given.get("model"))
        index = {"name": items["names"]}
    assigned = assign(predictor, items, given["same_model"])
    return assigned.assign(**index)[[*index, *assigned]]


def _read_texts(new: Path, given: Given, run: Given) -> Documents:
    """A new table may be laid out as the run's was, or plainly. Its first row must never be lost as a header."""
    settings, asked = run["settings"]["text"], reading_of("text", given)
    had_header, first_error = settings["header"], None
    column = {"text_column": run["text_column"] or None}
    as_in_run = [_layout(settings) | column, _layout(settings)]
    plainly = {"encoding": settings["encoding"] and "utf-8"}
    for way in [plainly | column, as_in_run[0], plainly, as_in_run[1]] if had_header else [plainly, *as_in_run]:
        reading = way | asked
        try:
            found = read_documents([new], use_labels=False, keep_markup=settings["keep_markup"], **reading)
        except UserError as error:
            first_error = error if way is plainly else first_error
            continue
        if not (doubt := _doubt(found, reading)):
            return found
        first_error = first_error or UserError(f"{new} {doubt}")
    assert first_error
    raise first_error


def _doubt(found: Documents, reading: Given) -> str | None:
    """Why this reading may be wrong: without labels, a first row may be data, or a comma part of the text."""
    name, is_wide = found.text_column, len(found.columns) > 1
    if not found.columns or KnownNames(reading.get("text_column")).surely_is(name):
        return None
    if not reading.get("header", True):
        remedy = f"Pass --text-column {name}, or --separator none if each line is one text."
        return (
            f"seems to have {len(found.columns)} columns. {remedy}"
            if is_wide and not reading.get("text_column")
            else None
        )
    if is_wide and name.isascii() and " " not in name and not name.endswith((".", "!", "?")):
        return None
    return f"starts with {name!r}. If that is a text, pass --no-header; if a column's name, give it to --text-column."


def _layout(settings: Given) -> Given:
    return {key: settings[key] for key in LAYOUT}


def _index(rows: list[int], names: list[str] | None) -> dict[str, Any]:
    return {"row": rows} | ({"name": names} if names and names[0] else {})


def _warn(notes: list[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=1)


def _tell(line: str) -> None:
    print(line, file=sys.stderr)
