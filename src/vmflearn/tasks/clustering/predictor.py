"""The mixture at the suggested K, with all that is needed to apply it."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import Floats, Indices, unit_rows
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits, save_fits
from vmflearn.tasks.common.model_mismatch import least_usual_cosine, require_same_model
from vmflearn.tasks.common.sampling import stream
from vmflearn.tasks.common.typicality import Assign, Calibration


def most_probable(mixture: Mixture, X: NDArray[Any]) -> tuple[Indices, Floats]:
    """Each unit row's component, and its cosine with that component's mean."""
    components = mixture.predict(X)
    return components, np.vecdot(X, mixture.components.means[components])


def calibrate(mixture: Mixture, X: NDArray[Any], copies: Indices, shared_concentration: bool, seed: int) -> Calibration:
    """Each fold's EM starts from the run's mixture, so that its components keep their numbers."""
    em = VonMisesFisherMixture(len(mixture), init=mixture, shared_concentration=shared_concentration, split_merge=False)

    def fit(rows: Indices) -> Assign:
        # EM needs as many rows as components. It warns of one whose rows were all left out, which is no fault here.
        with warnings.catch_warnings(action="ignore"):
            return partial(most_probable, em.fit(X[np.tile(rows, len(mixture) // len(rows) + 1)]).mixture_)

    return Calibration.cross_fit(X, copies, fit, stream(seed, "typicality"))


def save_predictor(
    path: Path,
    mixture: Mixture,
    clusters: pd.DataFrame,
    held_out: Calibration,
    X: NDArray[Any],
    origin: dict[str, Any],
    settings: dict[str, Any],
) -> None:
    """`origin` says what made the unit rows `X`."""
    record = {
        "least_cosine": least_usual_cosine(X, mixture.components.means),
        "model": origin["model"],
        "text_column": origin.get("text_column"),
        "settings": settings,
    }
    described = {"usual_labels": clusters["usual_label"].tolist(), "words": list(clusters.get("words", []))}
    calibration = {"held_out_groups": held_out.groups, "held_out_cosines": held_out.cosines}
    save_fits(path, mixture.components, record, weights=mixture.weights, **described, **calibration)


def assign(predictor: Path, new: formats.Stored, trusted: bool) -> pd.DataFrame:
    components, stored = load_fits(predictor, "weights", "usual_labels")
    X, mixture = unit_rows(new["vectors"], keep_float32=True), Mixture(components, stored["weights"])
    require_same_model(X, new.meta.get("model") or {}, components.means, stored.meta, trusted)
    clusters, cosines = most_probable(mixture, X)
    table = pd.DataFrame({"predicted": clusters, "probability": mixture.predict_proba(X).max(axis=1).round(4)})
    for column, name in (("usual_label", "usual_labels"), ("words", "words")):
        if any(stored.arrays.get(name, [])):
            table[column] = stored[name][clusters]
    if "held_out_groups" not in stored.arrays:  # Version 0.1.0 stored none.
        warnings.warn("This run is too old for a typicality. Run it again: nothing is embedded twice.", stacklevel=1)
        return table.assign(typicality=np.nan)
    held_out = Calibration(stored["held_out_groups"], stored["held_out_cosines"])
    return table.assign(typicality=held_out.typicality(clusters, cosines))
