"""Figure 6, job by job: fit each document, score KNN and the baselines on each split, and compare their scores."""

import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.classify import knn
from vmflearn.classify.methods import ON_DISTANCES
from vmflearn.classify.scores import HeldOutSets, score_tables
from vmflearn.classify.splits import Split, Splitter
from vmflearn.data.items import Bags, Items
from vmflearn.paper.origin import PaperData
from vmflearn.settings import BoostingSettings, MonteCarloSettings, Word2VecSettings
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits, save_fits
from vmflearn.storage.tables import join_parts, save_parts

COLUMNS = ["k", "f1_first", "f1_second", "difference", "low", "high"]
COST_COLUMNS = ["repeat", "method", "seconds"]


def load_corpus(documents: Path) -> Items:
    """The labels, copies and texts. The file of the fits repeats all but the texts, so it will do for `documents`."""
    stored = formats.load(documents, ["labels", "groups", "rows", "names"])
    corpus = Items(stored["labels"], stored["groups"], stored["rows"], stored["names"])
    return replace(corpus, texts=stored.meta.get("texts"), reading=stored.meta["reading"])


def load_bags(vectors: Path, documents: Path) -> Bags:
    """The sentence vectors are stored in file order. This gives them in the corpus's, which may be sorted."""
    stored = formats.load(vectors)
    bags = Bags(stored["vectors"], stored["sizes"], stored.meta["model"])
    positions = formats.load(documents, ["positions"])["positions"]
    return bags if np.array_equal(positions, np.arange(len(positions))) else bags.take(positions)


def fit_documents(documents: Path, vectors: Path, fits: Path, max_concentration: float) -> dict[str, pd.DataFrame]:
    corpus = load_corpus(documents)
    bags = load_bags(vectors, documents)
    fitted = knn.fit_documents(bags, max_concentration)
    meta = {"reading": corpus.reading, "model": bags.model}
    save_fits(
        fits,
        fitted,
        meta,
        sizes=bags.sizes,
        labels=corpus.labels,
        groups=corpus.copies,
        rows=corpus.rows,
        names=corpus.names,
    )
    return {"text_documents": knn.describe_fits(fitted, corpus, bags.sizes, max_concentration)}


def score_neighbors(
    fits: Path,
    distances: Path,
    scores: Path,
    repeat: int,
    splitting: Splitter,
    max_neighbors: int,
    store_distances: bool,
    monte_carlo: MonteCarloSettings,
) -> None:
    """KNN on one split, for every k and every distance. `METRICS` in _distances.py has their formulas."""
    fitted, _ = load_fits(fits)
    corpus = load_corpus(fits)
    table, measured = knn.score_split(fitted, corpus, splitting, repeat, max_neighbors, monte_carlo, store_distances)
    convergence = [{"repeat": repeat, "block": block, **details} for block, details in enumerate(measured.convergence)]
    save_parts(scores, scores=table, monte_carlo=pd.DataFrame(convergence))

    train, test = splitting.split(corpus.labels, corpus.copies, repeat)
    arrays: dict[str, Any] = {"train_labels": corpus.labels[train], "test_labels": corpus.labels[test]}
    for method in ON_DISTANCES:
        arrays[f"neighbors_{method.name}"] = measured.neighbors[method.name]
        if store_distances:
            arrays[f"log_{method.name}" if method.overflows else method.name] = measured.matrices[method.name]
    formats.save(distances, train=train, test=test, classes=np.unique(corpus.labels), **arrays)


def train_baseline(
    documents: Path,
    scores: Path,
    baseline: str,
    repeat: int,
    splitting: Splitter,
    language: str,
    features: int | Word2VecSettings,
    xgboost: BoostingSettings,
) -> None:
    from vmflearn.classify.baselines import score_baseline  # All else works without XGBoost.

    table = score_baseline(baseline, load_corpus(documents), splitting, repeat, language, features, xgboost)
    print(f"{table['features'][0]} features, {table['rounds'][0]} of at most {xgboost.max_rounds} rounds")
    save_parts(scores, scores=table)


def compare_scores(
    documents: Path,
    vectors: Path,
    neighbors: list[Path],
    splitting: Splitter,
    max_neighbors: int,
    max_concentration: float,
    paper: PaperData | None,
    baselines: Sequence[Path] = (),
) -> dict[str, pd.DataFrame]:
    """Join the scores of all splits, take the differences between methods, and time them."""
    corpus = load_corpus(documents)
    splits = splitting.splits(corpus.labels, corpus.copies, len(neighbors))
    scores = join_parts([*neighbors, *baselines], "scores")

    # Times differ from run to run, and no other table does. So they are taken only where they test the paper.
    costs = pd.DataFrame(columns=COST_COLUMNS)
    if baselines and paper and paper.matches(formats.load(vectors, only=[]).meta["data"]):
        of_wl = time_splits(load_bags(vectors, documents), corpus, splits, max_neighbors, max_concentration)
        costs = pd.concat([of_wl, join_parts(baselines, "scores")[COST_COLUMNS]])

    return score_tables(scores) | {
        "text_differences": differences(HeldOutSets.of(corpus.labels, corpus.copies, splits), scores),
        "text_monte_carlo": join_parts(neighbors, "monte_carlo"),
        "text_costs": costs,
    }


def by_k(held_out: HeldOutSets, first: Floats, second: Floats) -> pd.DataFrame:
    """The difference in F1 for each k, and in a last row without k, for the mean over k.

    `first` and `second` hold each document's influence on a method's F1, in the shape (k, splits, documents). For a
    method without k, that axis has length 1.
    """

    def row(k: int | None, one: Floats, other: Floats) -> tuple[float | None, ...]:
        difference = held_out.estimate(one - other)
        return k, one.sum(axis=1).mean(), other.sum(axis=1).mean(), difference.value, difference.low, difference.high

    first, second = np.broadcast_arrays(first, second)
    rows = []
    if len(first) > 1:
        rows = [row(k, one, other) for k, (one, other) in enumerate(zip(first, second, strict=True), 1)]
    rows.append(row(None, first.mean(axis=0), second.mean(axis=0)))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"k": "Int64"})


def differences(held_out: HeldOutSets, scores: pd.DataFrame) -> pd.DataFrame:
    """WL against every method, the baselines against each other, and Monte Carlo L2 and cosine against them."""
    # A tiny training set may lack the largest k in some splits.
    scores = scores.groupby(["method", "k"], dropna=False).filter(lambda part: len(part) == len(held_out.classes))
    influences = {}
    for method, part in scores.sort_values("repeat", kind="stable").groupby("method", sort=False):
        predictions_by_k = part.groupby("k", dropna=False)["predicted"]
        influences[method] = np.array([held_out.influences(predicted) for _, predicted in predictions_by_k])

    baselines = sorted(set(scores.loc[scores["k"].isna(), "method"]))
    pairs = [("wl", other) for other in influences if other != "wl"]
    pairs += combinations(baselines, 2)
    pairs += product(("l2_mc", "cosine"), baselines)
    tables = [
        by_k(held_out, influences[one], influences[other]).assign(first=one, second=other) for one, other in pairs
    ]
    return pd.concat(tables)[["first", "second", *COLUMNS]]


def time_splits(sentences: Bags, corpus: Items, splits: list[Split], max_neighbors: int, cap: float) -> pd.DataFrame:
    """The processor time that KNN with WL needs for each split, and that split's share of the embedding."""
    _, classes = np.unique(corpus.labels, return_inverse=True)
    bags = sentences.as_list()
    assert sentences.model
    embedding_seconds = sentences.model.get("seconds") or np.nan
    rows = []
    for repeat, (train, test) in enumerate(splits):
        rows.append((repeat, "wl", time_wl(bags, classes, train, test, max_neighbors, cap)))
        sentences_used = sentences.sizes[train].sum() + sentences.sizes[test].sum()
        rows.append((repeat, "embedding", embedding_seconds * sentences_used / sentences.sizes.sum()))
    return pd.DataFrame(rows, columns=COST_COLUMNS)


def time_wl(
    bags: list[Floats], classes: Indices, train: Indices, test: Indices, max_neighbors: int, cap: float
) -> float:
    """From the sentence vectors to the votes."""
    started = time.process_time()
    train_fits = knn.fit_quietly([bags[row] for row in train], cap)
    test_fits = knn.fit_quietly([bags[row] for row in test], cap)
    knn.predict(train_fits, classes[train], test_fits, max_neighbors)
    return time.process_time() - started
