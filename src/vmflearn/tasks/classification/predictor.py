"""A classifier trained on all of a run's documents, stored as plain arrays."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits, save_fits
from vmflearn.storage.tables import read_result
from vmflearn.tasks.classification import knn, logistic
from vmflearn.tasks.classification.fits import fit_quietly
from vmflearn.tasks.classification.typicality import calibrate, nearest_class
from vmflearn.tasks.common.model_mismatch import least_usual_cosine, require_same_model
from vmflearn.tasks.common.typicality import number_rows


def save_text_predictor(
    fits: Path, origin: Path, ranking: Path, predictor: Path, max_neighbors: int, settings: dict[str, Any]
) -> None:
    (fitted, corpus), inputs = load_fits(fits), formats.load_json(origin)
    names, classes = np.unique(corpus["labels"], return_inverse=True)
    known = classes, corpus["groups"]
    record = {
        "method": next(name for name in read_result(ranking)["method"] if name in {*knn.METRICS, "logistic"}),
        "k": {metric: knn.choose_k(fitted, *known, max_neighbors, metric) for metric in knn.METRICS},
        "least_cosine": least_usual_cosine(fitted.means, fitted.means, is_itself=True),
        "model": inputs["model"],
        "text_column": inputs["data"].get("text_column"),
        "settings": settings,
    }
    weights = logistic.fit_tuned(fitted.means, *known, len(names))
    save_fits(predictor, fitted, record, classes=classes, class_names=names, logistic=weights)


def classify(predictor: Path, new: formats.Stored, method: str | None, trusted: bool) -> pd.DataFrame:
    """`new` has the `vectors` and `sizes` of documents. The confidence of KNN is the winner's share of the votes."""
    known, stored = load_fits(predictor, "classes", "class_names", "logistic")
    bags = np.split(new["vectors"], np.cumsum(new["sizes"])[:-1])
    fits = fit_quietly(bags, stored.meta["settings"]["text"]["max_concentration"])
    require_same_model(fits.means, new.meta.get("model") or {}, known.means, stored.meta, trusted)
    if (method := method or stored.meta["method"]) == "logistic":
        logs = logistic.log_probabilities(stored["logistic"], fits.means)
        classes, confidence = logs.argmax(axis=1), np.exp(logs.max(axis=1))
    else:
        votes = knn.neighbor_classes(known, stored["classes"], fits, stored.meta["k"][method], metric=method)
        classes = knn.vote(votes)[-1]
        confidence = np.mean(votes == classes[:, None], axis=1)
    held_out = calibrate(known.means, stored["classes"], number_rows(known.means))
    typicality = held_out.typicality(*nearest_class(known.means, stored["classes"], fits.means))
    columns = {"predicted": stored["class_names"][classes], "confidence": confidence.round(4), "typicality": typicality}
    return pd.DataFrame(columns)
