"""The mixture at the suggested K, with all that is needed to apply it."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import unit_rows
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits, load_mixture, save_fits
from vmflearn.storage.tables import read_result
from vmflearn.tasks.common.model_mismatch import least_usual_cosine, require_same_model


def save_image_predictor(
    vectors: Path, clusters: Path, mixtures: list[Path], predictor: Path, settings: dict[str, Any]
) -> None:
    images, labels = formats.load(vectors), read_result(clusters)["usual_label"]
    mixture = next(each for each in map(load_mixture, mixtures) if len(each) == len(labels))
    least = least_usual_cosine(unit_rows(images["vectors"], keep_float32=True), mixture.components.means)
    record = {"least_cosine": least, "model": images.meta["model"], "settings": settings}
    save_fits(predictor, mixture.components, record, weights=mixture.weights, usual_labels=labels.tolist())


def assign(predictor: Path, new: formats.Stored, trusted: bool) -> pd.DataFrame:
    components, stored = load_fits(predictor, "weights", "usual_labels")
    X = unit_rows(new["vectors"], keep_float32=True)
    require_same_model(X, new.meta.get("model") or {}, components.means, stored.meta, trusted)
    probabilities = Mixture(components, stored["weights"]).predict_proba(X)
    clusters = probabilities.argmax(axis=1)
    labels = {"usual_label": stored["usual_labels"][clusters]} if np.any(stored["usual_labels"] != "") else {}
    return pd.DataFrame({"predicted": clusters, "probability": probabilities.max(axis=1).round(4), **labels})
