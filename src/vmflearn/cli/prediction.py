"""`vmflearn predict` and `apply`: a finished run or a saved mixture, applied to new data."""

import os
import sys
import warnings
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._cluster_model import ClusterModel
from vmflearn.classify import classifier as classifiers
from vmflearn.classify.methods import LABELS
from vmflearn.cli.parser import reading_options, refuse_unusable
from vmflearn.data import kinds, vectors
from vmflearn.data.columns import named_columns
from vmflearn.data.files import DataSource, ImageCollection, content_of, kept_column, read_more_texts, read_more_vectors
from vmflearn.data.items import Items
from vmflearn.data.table import Layout, Table
from vmflearn.data.table_files import read_table
from vmflearn.embedding.preparation import Preparation
from vmflearn.errors import UserError, abbreviated_list, say
from vmflearn.report.folder import data_paths
from vmflearn.report.provenance import read_provenance
from vmflearn.storage.distributions import load_mixture
from vmflearn.storage.files import write_text
from vmflearn.storage.tables import as_csv, exact, warn_of_guard, write_parquet, write_workbook
from vmflearn.topics.saved import OF_OTHERS, OF_TEXTS

WRITERS = {".parquet": write_parquet, ".xlsx": write_workbook}  # Any other file is a CSV.
OUR_COLUMNS = {
    *("row", "name", "predicted", "confidence", "probability", "typicality"),
    *("usual_label", "words", "cluster_name", "component", "log_density", "sentence"),
}


def predict(args: Namespace) -> int:
    provenance = read_provenance(args.run)
    _refuse_to_replace(args.output, [args.new, *(data_paths(provenance["config"]) if provenance else [])])
    predictor = _find_predictor(args)
    if args.method is not None and predictor != classifiers.FILE:
        raise UserError("--method is for a run of `vmflearn text`. For another K, cluster again with --components.")
    if args.sentences and predictor != OF_TEXTS:
        raise UserError("--sentences is for clusters of texts, from `vmflearn cluster`.")
    if args.keep and kinds.kind_of(args.new) != kinds.TABLE:
        raise UserError(f"--keep copies a column of a table, but {args.new} is none.")

    # A predictor keeps no whole path of a cache, but on the run's own machine that cache is still there.
    cache = Path(provenance["config"]["cache_dir"]).expanduser() if provenance else None
    label = _classify if predictor == classifiers.FILE else _cluster
    items, predicted = label(args, cache if cache and cache.is_dir() else None)

    identifiers = {} if items.images else {"row": items.rows}
    if items.have_names:
        identifiers["name"] = items.names
    # With --sentences, an item has several rows of predictions.
    table = pd.DataFrame(identifiers).join(predicted).reset_index(drop=True)
    if args.keep:
        table = _with_kept_columns(table, items.tables[args.new], args.keep)
        if not args.output or args.output.suffix.lower() not in WRITERS:
            kept = [table[name] for name in table if name not in OUR_COLUMNS]
            warn_of_guard(kept, "an --output that ends in .parquet or .xlsx has them as they were")
    _write(table, args.output)
    return 0


def _find_predictor(args: Namespace) -> str:
    """A run of the paper has one for texts and one for images."""
    present = [name for name in (classifiers.FILE, OF_TEXTS, OF_OTHERS) if (args.run / name).is_file()]
    if not present:
        raise UserError(
            f"{args.run} has no predictor. Name a run's folder, such as results/NAME; if it is one, run it again."
        )
    if len(present) == 1:
        return present[0]
    if kinds.kind_of(args.new) == kinds.ARRAYS:
        holds_texts = vectors.are_documents(args.new)
    else:
        holds_texts = content_of([args.new], reading_options(args)) == "texts"
    return present[0] if holds_texts else present[-1]


def _read_new(args: Namespace, earlier: Preparation) -> Items:
    path = args.new
    kind = kinds.kind_of(path)
    if earlier.of_texts:
        content = "vectors" if kind == kinds.ARRAYS else "texts"
    else:
        content = "vectors" if kind in {kinds.ARRAYS, kinds.TABLE} else "images"
    refuse_unusable(args, [path], content)

    if content == "images":
        items = ImageCollection.of(DataSource.of(path), {"use_labels": False}).draw(
            least=earlier.made_by.get("white_levels")
        )
    else:
        read = read_more_texts if earlier.of_texts else read_more_vectors
        items = read(path, reading_options(args), earlier.reading)
    for note in items.record["notes"]:
        warnings.warn(note, stacklevel=1)
    for name in args.keep or []:  # A wrong name should not wait for the embedding.
        kept_column(items, name)

    if not items.bags:
        columns = [repr(name) for name in items.reading.get("text_column") or []]
        say([f"Embedding {len(items):,} {items.kind}{f' from column {abbreviated_list(columns)}' if columns else ''}."])
    return items


def _classify(args: Namespace, cache: Path | None) -> tuple[Items, pd.DataFrame]:
    classifier = classifiers.Classifier.load(args.run)
    method = args.method or classifier.method
    classifier.require_method(method)  # A wrong name should not wait for the embedding.
    items = _read_new(args, classifier.preparation)
    how = classifier.preparation
    bags = how.embed(items, how.embedder(items, args.model, cache))
    predicted = classifier.predict(bags, method, bool(args.same_model))
    at_k = f" at k = {classifier.k[method]}" if method in classifier.k else ""
    say([f"Labelled by {LABELS[method]}{at_k}."])
    return items, predicted


def _cluster(args: Namespace, cache: Path | None) -> tuple[Items, pd.DataFrame]:
    model = ClusterModel.load(args.run)
    model.set_params(model=args.model or model.model, cache_dir=cache or model.cache_dir)
    items = _read_new(args, model._fitted.preparation)
    by_position = replace(items, given_index=pd.RangeIndex(len(items)))
    assigned = (
        model.assign_sentences(by_position) if args.sentences else model._assign(by_position, bool(args.same_model))
    )

    clusters = model._fitted.clusters
    numbers = assigned["component"].to_numpy()
    table = assigned.filter(["sentence"]).assign(predicted=numbers, probability=assigned["probability"].round(4))
    if any(clusters.usual_labels):
        table["usual_label"] = np.array(clusters.usual_labels)[numbers]
    if any(clusters.words):
        table["words"] = np.array(clusters.words)[numbers]
    if any(clusters.names):
        table["cluster_name"] = np.array(clusters.shown_names)[numbers]
    return items, table.assign(typicality=assigned["typicality"])


def _with_kept_columns(predicted: pd.DataFrame, table: Table, names: list[str]) -> pd.DataFrame:
    """A row for every row of the table, so that the two can be pasted side by side. A skipped one has no prediction."""
    every_row = sorted([*table.rows, *table.left_out])
    by_row = predicted.drop(columns="name", errors="ignore").astype(object).set_index("row")
    by_row = pd.DataFrame(index=pd.Index(every_row, name="row")).join(by_row)

    for position, column in enumerate(named_columns(table, names, "--keep")):
        title = f"{column.name} (kept)" if column.name in ("row", *by_row) else column.name
        by_row.insert(position, title, exact(column.values).set_axis(table.rows).reindex(by_row.index).array)
    return by_row.reset_index()


def apply(args: Namespace) -> int:
    _refuse_to_replace(args.output, [args.new])
    refuse_unusable(args, [args.new], "vectors")
    items = vectors.read_vectors(args.new, reading_options(args) | {"use_labels": False})
    assert items.bags
    X = items.bags.vectors
    are_single = len(items) == len(X)
    try:
        mixture = load_mixture(args.mixture)
    except ValueError as error:
        raise UserError(f"Cannot use {args.mixture} as a mixture: {error}") from error
    if X.shape[1] != mixture.components.dim:
        raise UserError(f"{args.new} has dimension {X.shape[1]}, but the mixture has {mixture.components.dim}.")

    probabilities = mixture.predict_proba(X)
    table = pd.DataFrame(
        {
            "row": items.rows if are_single else range(len(X)),
            "component": probabilities.argmax(axis=1),
            "probability": probabilities.max(axis=1),
            "log_density": mixture.logpdf(X),
        }
    )
    if items.have_names and are_single:
        table["name"] = items.names
    _write(table, args.output)
    return 0


def _refuse_to_replace(output: Path | None, inputs: list[Any]) -> None:
    if output is None or not output.exists():
        return
    if any(Path(path).exists() and output.samefile(path) for path in inputs):
        raise UserError(f"--output would overwrite {output}, which is data. Name another file.")
    names = _columns_of(output)
    is_ours = {"predicted", "typicality"} <= set(names) or {"component", "log_density"} <= set(names)
    if not (is_ours and names[0] in {"row", "name"}) and not (output.is_file() and output.stat().st_size == 0):
        problem = f"--output would overwrite {output}, which holds no earlier predictions."
        raise UserError(f"{problem} Name another file, or delete it.")


def _columns_of(output: Path) -> list[str]:
    """Without the apostrophes that guard them in a CSV. There are none if the file is no table."""
    try:
        return [column.name.removeprefix("'") for column in read_table(output, Layout()).columns]
    except UserError:
        return []


def _refuse_to_drop_columns(output: Path, table: pd.DataFrame) -> None:
    """The user may have added a column to earlier predictions, which looks like one that was kept."""
    lost = sorted(set(_columns_of(output)) - OUR_COLUMNS - {name.removeprefix("'") for name in table})
    if lost:
        raise UserError(f"--output would overwrite {output}, and lose its column {lost[0]!r}. Name another file.")


def _write_csv(path: Path, table: pd.DataFrame) -> None:
    write_text(path, as_csv(table))


def _write(table: pd.DataFrame, output: Path | None) -> None:
    if output:
        _refuse_to_drop_columns(output, table)
        WRITERS.get(output.suffix.lower(), _write_csv)(output, table)
        return
    try:
        sys.stdout.write(as_csv(table))
        sys.stdout.flush()
    except OSError as error:
        # Python would try to write the rest once more as it exits, and print a second error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        error.filename = "the redirected output"
        raise
