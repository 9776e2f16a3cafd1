"""XGBoost, with the number of rounds chosen by cross-validation."""

from typing import Any

import numpy as np
import xgboost
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedKFold

from vmflearn._numerics.validation import Indices


def make_folds(labels: NDArray[Any], folds: int, seed: int) -> list[tuple[Indices, Indices]]:
    return list(StratifiedKFold(folds, shuffle=True, random_state=seed).split(labels, labels))


def boost(train: Any, labels: NDArray[Any], test: Any, settings: dict[str, Any], seed: int) -> tuple[NDArray[Any], int]:
    """Predicted labels for `test`, and the number of rounds at which the held-out log loss was least."""
    classes, codes = np.unique(labels, return_inverse=True)
    parameters = {
        "objective": "multi:softprob",
        "eval_metric": "mlogloss",
        "num_class": len(classes),
        "max_depth": settings["max_depth"],
        "eta": settings["learning_rate"],
        "subsample": settings["subsample"],
        "colsample_bytree": settings["colsample"],
        "max_bin": settings["bins"],
        "seed": seed,
    }
    data = xgboost.DMatrix(train, codes)
    history = xgboost.cv(
        parameters,
        data,
        settings["max_rounds"],
        folds=make_folds(codes, settings["folds"], seed),
        early_stopping_rounds=settings["patience"],
    )
    rounds = int(np.argmin(history["test-mlogloss-mean"])) + 1
    model = xgboost.train(parameters, data, rounds)
    return classes[model.predict(xgboost.DMatrix(test)).argmax(axis=1)], rounds
