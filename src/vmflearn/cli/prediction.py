"""`vmflearn predict`: a finished run, applied to new data."""

import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from vmflearn.cli.ignored_options import ignored_for
from vmflearn.cli.survey import holds_vectors
from vmflearn.engine.embedding import embed_images, embed_texts
from vmflearn.engine.step import WARNING_PREFIX
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import kinds, vectors
from vmflearn.readers.documents import Documents, header_doubt, read_documents
from vmflearn.readers.options import LAYOUT, reading_of
from vmflearn.readers.tables.columns import column_to_keep
from vmflearn.readers.tables.table import Table
from vmflearn.storage import formats
from vmflearn.tasks.classification.answer import NAMES
from vmflearn.tasks.classification.predictor import classify
from vmflearn.tasks.clustering.predictor import assign

Given = dict[str, Any]

PREDICTORS = ("text", "text_clusters", "images")


class NewItems(NamedTuple):
    vectors: formats.Stored
    identifiers: dict[str, Any]  # the columns that say which item is which
    table: Table | None = None  # that they were read from


def predict_new(run: Path, new: Path, given: Given) -> pd.DataFrame:
    found = {name: path for name in PREDICTORS if (path := run / "predictors" / f"{name}.npz").is_file()}
    if not found:
        raise UserError(
            f"{run} has no predictor. Name a run's folder, such as results/NAME; if it is one, run it again."
        )
    kind = next(iter(found)) if len(found) == 1 else _predictor_for(new, given, found)
    if "method" in given and kind != "text":
        raise UserError("--method is for a run of `vmflearn text`. For another K, cluster again with --components.")
    if "keep" in given and kinds.kind_of(new) != kinds.TABLE:
        raise UserError(f"--keep copies a column of a table, but {new} is none.")
    record = formats.load(found[kind], []).meta
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _tell(f"{WARNING_PREFIX}{message}")
        items = (_images if kind == "images" else _texts)(new, given, record)
        predicted = (_label if kind == "text" else _cluster)(found[kind], items.vectors, given)
    predicted = predicted.assign(**items.identifiers)[[*items.identifiers, *predicted]]
    if items.table and "keep" in given:
        return _with_kept_columns(predicted, new, items.table, given["keep"])
    return predicted


def _predictor_for(new: Path, given: Given, found: dict[str, Path]) -> str:
    kind = kinds.kind_of(new)
    if kind == kinds.ARRAYS:
        are_texts = vectors.read_vectors(new, use_labels=False).are_documents
    else:
        are_texts = kind != kinds.IMAGES and not holds_vectors(new, given)
    return "images" if "images" in found and not are_texts else next(iter(found))


def _label(predictor: Path, bags: formats.Stored, given: Given) -> pd.DataFrame:
    run = formats.load(predictor, []).meta
    method = given.get("method", run["method"])
    labelled = classify(predictor, bags, method, given["same_model"])
    _tell(f"Labelled by {NAMES[method]}{f' at k = {k}' if (k := run['k'].get(method)) else ''}.")
    return labelled


def _cluster(predictor: Path, items: formats.Stored, given: Given) -> pd.DataFrame:
    if "sizes" in items.arrays:
        items = formats.Stored({"vectors": vectors.mean_directions(items["vectors"], items["sizes"])}, items.meta)
    return assign(predictor, items, given["same_model"])


def _texts(new: Path, given: Given, run: Given) -> NewItems:
    if (kind := kinds.kind_of(new)) == kinds.IMAGES:
        raise UserError(f"This run is on texts, but {new} holds no table and few or no text files.")
    _warn(ignored_for("vectors" if kind == kinds.ARRAYS else "texts", given))
    if kind == kinds.ARRAYS:
        found = vectors.read_documents_as_vectors(new, use_labels=False)
        bags = formats.Stored({"vectors": found.vectors, "sizes": found.sizes}, found.meta)
        return NewItems(bags, _index(list(range(1, len(found.sizes) + 1)), found.names))
    documents = _read_texts(new, given, run)
    _warn(documents.notes)
    if documents.table:
        for name in given.get("keep", []):  # A wrong name should not wait for the embedding.
            column_to_keep(new, documents.table, name)
    column = f" from column {abbreviated_list(list(map(repr, documents.text_columns)))}" if documents.table else ""
    _tell(f"Embedding {len(documents.texts):,} documents{column}.")
    return NewItems(
        embed_texts(documents, run, given.get("model")), _index(documents.rows, documents.names), documents.table
    )


def _images(new: Path, given: Given, run: Given) -> NewItems:
    are_vectors = kinds.kind_of(new) in {kinds.ARRAYS, kinds.TABLE}
    _warn(ignored_for("vectors" if are_vectors else "images", given))
    if not are_vectors:
        _tell(f"Embedding the images of {new}.")
        embedded = embed_images(new, run, given.get("model"))
        return NewItems(embedded, {"name": embedded["names"]})
    column = {"vector_column": run["settings"]["images"]["vector_column"]}
    try:
        found = vectors.read_images_as_vectors(new, use_labels=False, **reading_of("images", given))
    except UserError:
        reading = _layout(run["settings"]["images"]) | column | reading_of("images", given)
        found = vectors.read_images_as_vectors(new, use_labels=False, **reading)
    _warn(found.notes)
    return NewItems(
        formats.Stored({"vectors": found.vectors}, found.meta), _index(found.rows, found.names), found.table
    )


def _with_kept_columns(predicted: pd.DataFrame, path: Path, table: Table, names: list[str]) -> pd.DataFrame:
    """A row for every row of the table, so that the two can be pasted side by side. A skipped one has no prediction."""
    every = sorted([*table.rows, *table.left_out])
    whole = predicted.drop(columns="name", errors="ignore").astype(object).set_index("row").reindex(every)
    for at, column in enumerate(dict.fromkeys(column_to_keep(path, table, name) for name in names)):
        title = f"{column.name} (kept)" if column.name in ("row", *whole) else column.name
        whole.insert(at, title, pd.Series(column.cells, table.rows, dtype=object))
    return whole.reset_index()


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
        if not (doubt := header_doubt(found, reading)):
            return found
        first_error = first_error or UserError(f"{new} {doubt}")
    assert first_error
    raise first_error


def _layout(settings: Given) -> Given:
    return {key: settings[key] for key in LAYOUT}


def _index(rows: list[int], names: list[str] | None) -> dict[str, Any]:
    return {"row": rows} | ({"name": names} if names and names[0] else {})


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=1)


def _tell(line: str) -> None:
    print(line, file=sys.stderr)
