"""`vmflearn predict`: a finished run, applied to new data."""

import sys
import warnings
from pathlib import Path

import pandas as pd

from vmflearn._numerics.validation import unit_rows
from vmflearn.cli.arguments import Arguments
from vmflearn.cli.new_items import NewItems, new_images, new_texts, new_vectors
from vmflearn.cli.survey import holds_vectors
from vmflearn.engine.step import WARNING_PREFIX
from vmflearn.errors import UserError
from vmflearn.readers import kinds, vectors
from vmflearn.readers.tables.columns import column_to_keep
from vmflearn.readers.tables.table import Table
from vmflearn.tasks.classification.fits import fit_quietly
from vmflearn.tasks.classification.methods import LABELS
from vmflearn.tasks.classification.steps.predictor import load_classifier
from vmflearn.tasks.clustering.steps.predictor import load_cluster_predictor
from vmflearn.tasks.common.model_mismatch import require_same_model
from vmflearn.tasks.common.repeated_sentences import text_directions

# The files that a run's predictors/ may have.
CLASSIFIER = "text.npz"
TEXT_CLUSTERS = "text_clusters.npz"
ITEM_CLUSTERS = "images.npz"  # of images or vectors


def predict_new(run: Path, new: Path, arguments: Arguments) -> pd.DataFrame:
    predictor = _find_predictor(run, new, arguments)
    if arguments.method is not None and predictor.name != CLASSIFIER:
        raise UserError("--method is for a run of `vmflearn text`. For another K, cluster again with --components.")
    if arguments.keep and kinds.kind_of(new) != kinds.TABLE:
        raise UserError(f"--keep copies a column of a table, but {new} is none.")

    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: print(f"{WARNING_PREFIX}{message}", file=sys.stderr)
        predict = _classify if predictor.name == CLASSIFIER else _cluster
        items, predicted = predict(predictor, new, arguments)

    predicted = pd.concat([pd.DataFrame(items.identifiers), predicted], axis=1)
    if items.table and arguments.keep:
        return _with_kept_columns(predicted, new, items.table, arguments.keep)
    return predicted


def _find_predictor(run: Path, new: Path, arguments: Arguments) -> Path:
    """A run of the paper has one for texts and one for images."""
    possible = [run / "predictors" / name for name in (CLASSIFIER, TEXT_CLUSTERS, ITEM_CLUSTERS)]
    present = [path for path in possible if path.is_file()]
    if not present:
        raise UserError(
            f"{run} has no predictor. Name a run's folder, such as results/NAME; if it is one, run it again."
        )
    if len(present) > 1 and present[-1].name == ITEM_CLUSTERS and not _holds_texts(new, arguments):
        return present[-1]
    return present[0]


def _holds_texts(new: Path, arguments: Arguments) -> bool:
    kind = kinds.kind_of(new)
    if kind == kinds.ARRAYS:
        return vectors.read_vectors(new, use_labels=False).are_documents
    return kind != kinds.IMAGES and not holds_vectors(new, arguments.reading)


def _classify(path: Path, new: Path, arguments: Arguments) -> tuple[NewItems, pd.DataFrame]:
    classifier, run = load_classifier(path)
    method = arguments.method or classifier.method
    classifier.require_method(method)  # A wrong name should not wait for the embedding.

    items = new_texts(new, arguments, run)
    fits = fit_quietly(items.bags.as_list(), run["settings"]["text"]["max_concentration"])
    require_same_model(fits.means, items.bags.model, classifier.fits.means, run, arguments.same_model)
    predicted = classifier.predict(fits, method)

    at_k = f" at k = {classifier.k[method]}" if method in classifier.k else ""
    print(f"Labelled by {LABELS[method]}{at_k}.", file=sys.stderr)
    return items, predicted


def _cluster(path: Path, new: Path, arguments: Arguments) -> tuple[NewItems, pd.DataFrame]:
    predictor, run = load_cluster_predictor(path)
    if path.name == TEXT_CLUSTERS:
        items = new_texts(new, arguments, run)
        if items.split_texts:
            X = text_directions(items.bags.vectors, items.split_texts, run.get("repeated_sentences", []))
        else:
            X = vectors.mean_directions(items.bags.vectors, items.bags.sizes)
    else:
        read = new_vectors if kinds.kind_of(new) in {kinds.ARRAYS, kinds.TABLE} else new_images
        items = read(new, arguments, run)
        X = items.bags.vectors

    X = unit_rows(X, keep_float32=True)
    require_same_model(X, items.bags.model, predictor.mixture.components.means, run, arguments.same_model)
    return items, predictor.predict(X)


def _with_kept_columns(predicted: pd.DataFrame, path: Path, table: Table, names: list[str]) -> pd.DataFrame:
    """A row for every row of the table, so that the two can be pasted side by side. A skipped one has no prediction."""
    every_row = sorted([*table.rows, *table.left_out])
    by_row = predicted.drop(columns="name", errors="ignore").astype(object).set_index("row").reindex(every_row)

    kept = dict.fromkeys(column_to_keep(path, table, name) for name in names)
    for position, column in enumerate(kept):
        title = f"{column.name} (kept)" if column.name in ("row", *by_row) else column.name
        by_row.insert(position, title, pd.Series(column.cells, table.rows, dtype=object))
    return by_row.reset_index()
