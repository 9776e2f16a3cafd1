"""Telling another model's vectors from those that a run was made with."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn.errors import UserError

MOST_ROWS = 1000


def weights_of(model: dict[str, Any]) -> set[str]:
    """The checksums of a model's weights. Vectors that were made elsewhere have none."""
    return {checksum for name, checksum in model.get("sha256", {}).items() if name.endswith(".safetensors")}


def least_usual_cosine(X: NDArray[Any], landmarks: NDArray[Any], is_itself: bool = False) -> float:
    """Nearly all of a run's own unit vectors have at least this cosine with their nearest landmark."""
    return float(np.quantile(_nearest(X, landmarks, is_itself), 0.01))


def require_same_model(
    X: NDArray[Any], model: dict[str, Any], landmarks: NDArray[Any], run: dict[str, Any], trusted: bool
) -> None:
    """`X` are unit vectors by `model`, and `run` is a predictor's record."""
    if X.shape[1] != landmarks.shape[1]:
        raise UserError(
            f"These vectors have dimension {X.shape[1]}, and the run's {landmarks.shape[1]}: they are another model's."
        )
    theirs, ours = weights_of(model), weights_of(run["model"])
    if theirs and ours:
        if (theirs, model.get("prompt")) != (ours, run["model"].get("prompt")):
            raise UserError(
                f"These vectors were made by {model['name']}, whose weights or prompt are not those of the run's "
                f"{run['model']['name']}. Give the texts or images themselves."
            )
        return
    # Where a model is not on record, geometry must tell: another model's vectors point elsewhere.
    cosine, least = np.median(_nearest(X, landmarks)), run["least_cosine"]
    problem = (
        f"These vectors are unlike the run's: their median cosine with it is {cosine:.2f}, where {least:.2f} is rare."
    )
    if cosine < least / 2 and not trusted:
        raise UserError(f"{problem} They seem to be another model's. If they are not, pass --same-model.")
    if cosine < least:
        warnings.warn(f"{problem} Are they by the same model?", stacklevel=1)


def _nearest(X: NDArray[Any], landmarks: NDArray[Any], is_itself: bool = False) -> NDArray[Any]:
    rows = np.arange(0, len(X), len(X) // MOST_ROWS + 1)
    cosines = X[rows] @ landmarks.T
    if is_itself:
        cosines[np.arange(len(rows)), rows] = -1
    return cosines.max(axis=1)
