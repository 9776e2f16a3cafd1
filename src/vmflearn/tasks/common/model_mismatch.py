"""Detecting new vectors that come from another model than the run's, and would get meaningless predictions."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn.errors import UserError
from vmflearn.storage.records import ModelRecord, weights_of
from vmflearn.tasks.common.predictor_record import PredictorRecord

MOST_ROWS = 1000  # are compared, which is ample for a quantile
RARE = 0.01


def least_usual_cosine(X: NDArray[Any], reference_vectors: NDArray[Any], is_itself: bool = False) -> float:
    """Nearly all of a run's own unit vectors have at least this cosine with the nearest of `reference_vectors`."""
    return float(np.quantile(_nearest_cosines(X, reference_vectors, is_itself), RARE))


def require_same_model(
    X: NDArray[Any], model: ModelRecord | None, reference_vectors: NDArray[Any], run: PredictorRecord, trusted: bool
) -> None:
    """Refuse the unit vectors `X`, which `model` made, if that is not the model of the `run`.

    `reference_vectors` are the predictor's mean directions. If the user has `trusted` the vectors, a doubt only warns.
    """
    dim = reference_vectors.shape[1]
    if X.shape[1] != dim:
        raise UserError(f"These vectors have dimension {X.shape[1]}, and the run's {dim}: they are another model's.")

    run_model = run["model"]
    weights = weights_of(model.get("sha256", {})) if model else set()
    run_weights = weights_of(run_model["sha256"])
    if model and weights and run_weights:
        if weights != run_weights or model.get("prompt") != run_model.get("prompt"):
            raise UserError(
                f"These vectors were made by {model['name']}, whose weights or prompt are not those of the run's "
                f"{run_model['name']}. Give the texts or images themselves."
            )
        return

    # Without checksums, the sign of another model is that its vectors are far from all of the run's.
    cosine = np.median(_nearest_cosines(X, reference_vectors))
    least = run["least_cosine"]
    problem = (
        f"These vectors are unlike the run's: their median cosine with it is {cosine:.2f}, where {least:.2f} is rare."
    )
    if cosine < least / 2 and not trusted:
        raise UserError(f"{problem} They seem to be another model's. If they are not, pass --same-model.")
    if cosine < least:
        warnings.warn(f"{problem} Are they by the same model?", stacklevel=1)


def _nearest_cosines(X: NDArray[Any], reference_vectors: NDArray[Any], is_itself: bool = False) -> NDArray[Any]:
    rows = np.arange(0, len(X), len(X) // MOST_ROWS + 1)
    cosines = X[rows] @ reference_vectors.T
    if is_itself:
        cosines[np.arange(len(rows)), rows] = -1
    return cosines.max(axis=1)
