"""Which method classifies these documents best, and where it goes wrong."""

from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import precision_recall_fscore_support

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Indices
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import join_parts, write_table
from vmflearn.tasks.classification import knn, logistic
from vmflearn.tasks.classification.answer import describe
from vmflearn.tasks.classification.fits import file_names
from vmflearn.tasks.classification.intervals import HeldOutSets
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.classification.typicality import calibrate

MONTE_CARLO_POINTS = 1000  # This few are enough for choosing k.


def predict_split(
    fits: VonMisesFisher, classes: Indices, groups: Indices, split: tuple[Indices, Indices], scores: pd.DataFrame
) -> pd.DataFrame:
    """Each method's predictions. `scores` holds those of KNN for every k, and k is chosen on the training set."""
    train, test = split
    known, most = (classes[train], groups[train]), int(scores["k"].max())
    chosen = {metric: knn.choose_k(fits[train], *known, most, metric) for metric in knn.METRICS}
    points: dict[str, Any] = {"n_samples": MONTE_CARLO_POINTS, "max_samples": MONTE_CARLO_POINTS}
    chosen["l2_mc"] = knn.choose_k(fits[train], *known, most, "l2_mc", **points)
    weights = logistic.fit_tuned(fits.means[train], *known, classes.max() + 1)
    others = {
        "logistic": logistic.predict(weights, fits.means[test]),
        "majority": np.full(len(test), np.bincount(classes[train]).argmax()),
    }
    kept = scores[scores["k"].isna() | (scores["k"] == scores["method"].map(chosen))]
    added = pd.DataFrame({"method": list(others), "predicted": list(others.values())})
    return pd.concat([kept[["method", "k", "predicted"]], added])


def rank(held_out: HeldOutSets, predictions: pd.DataFrame) -> pd.DataFrame:
    """Each method's F1, how far it is behind the best, and its gain over cosine, each with its interval."""
    methods = dict(iter(predictions.groupby("method", sort=False)))
    influences = {name: held_out.influences(part["predicted"]) for name, part in methods.items()}
    order = sorted(influences, key=lambda name: -round(influences[name].sum(), 9))
    rows = []
    for name in order:
        own, part = influences[name], methods[name]
        f1, behind, gain = map(held_out.estimate, (own, influences[order[0]] - own, own - influences["cosine"]))
        accuracy = np.mean(np.stack(part["predicted"]) == held_out.classes)
        numbers = (*np.clip(astuple(f1), 0, 1), accuracy, *astuple(behind), *astuple(gain))
        rows.append((name, part["k"].min(), part["k"].max(), *numbers))
    compared = [f"{name}{end}" for name in ("behind", "over_cosine") for end in ("", "_low", "_high")]
    table = pd.DataFrame(rows, columns=["method", "least_k", "greatest_k", "f1", "low", "high", "accuracy", *compared])
    return table.astype({"least_k": "Int64", "greatest_k": "Int64"})


def by_class(tested: pd.DataFrame, labels: NDArray[Any]) -> pd.DataFrame:
    """Over all splits together. `tested` has a `label` and a `predicted` for each test of a document."""
    names, documents = np.unique(labels, return_counts=True)
    scores = precision_recall_fscore_support(tested["label"], tested["predicted"], labels=names, zero_division=np.nan)
    return pd.DataFrame(
        {"label": names, "documents": documents, **dict(zip(("precision", "recall", "f1"), scores, strict=False))}
    )


def rank_methods(
    documents: Path,
    fits: Path,
    parts: list[Path],
    text_predictions: Path,
    text_ranking: Path,
    text_confusion: Path,
    text_classes: Path,
    findings: Path,
    splitting: dict[str, Any],
    repeats: int,
) -> None:
    corpus, (fitted, stored), scores = formats.load(documents), load_fits(fits), join_parts(parts, "scores")
    labels, groups = corpus["labels"], corpus["groups"]
    names, classes = np.unique(labels, return_inverse=True)
    splits = Splitter(**splitting).splits(labels, groups, repeats)
    predictions = pd.concat(
        predict_split(fitted, classes, groups, split, scores[scores["repeat"] == repeat]).assign(
            repeat=repeat, document=lambda table, test=split[1]: [test] * len(table)
        )
        for repeat, split in enumerate(splits)
    )
    ranking = rank(HeldOutSets.of(labels, groups, splits), predictions)
    each = predictions.explode(["document", "predicted"]).astype({"document": int, "predicted": int})
    rows = each["document"].to_numpy()
    each = each.assign(row=corpus["rows"][rows], label=labels[rows], predicted=names[each["predicted"]])
    typicality = calibrate(fitted.means, classes, groups).own_typicality
    listed = each[["repeat", "row", "label", "method", "predicted"]]
    write_table(text_predictions, listed.assign(**file_names(corpus, rows), typicality=typicality[rows]))
    write_table(text_ranking, ranking)
    best = each[each["method"] == next(name for name in ranking["method"] if name != "majority")]
    write_table(text_confusion, best.groupby(["label", "predicted"]).size().reset_index(name="count"))
    write_table(text_classes, by_class(best, labels))
    formats.save_json(findings, describe(ranking, best, corpus, stored["sizes"], splits, typicality))
