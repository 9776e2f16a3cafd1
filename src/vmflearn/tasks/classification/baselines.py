"""The baselines: XGBoost on words, with the number of rounds chosen by cross-validation."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xgboost
from numpy.typing import NDArray
from sklearn.model_selection import StratifiedKFold

from vmflearn._numerics.validation import Indices
from vmflearn.storage import formats
from vmflearn.storage.tables import save_parts
from vmflearn.tasks.classification import words
from vmflearn.tasks.classification.scores import weighted_scores
from vmflearn.tasks.classification.splits import Splitter, require_classes
from vmflearn.tasks.common.sampling import integer_seed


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


def train_baseline(
    documents: Path,
    part: Path,
    baseline: str,
    repeat: int,
    splitting: dict[str, Any],
    language: str,
    features: Any,
    xgboost: dict[str, Any],
) -> None:
    corpus = formats.load(documents)
    labels, seed = corpus["labels"], integer_seed(splitting["seed"], "baseline", repeat)
    train, test = Splitter(**splitting).split(labels, corpus["groups"], repeat)
    require_classes(labels, train, xgboost["folds"])
    train_texts, test_texts = ([corpus.meta["texts"][row] for row in rows] for rows in (train, test))
    started = time.process_time()
    known, unseen = words.features(baseline, train_texts, test_texts, language, features, seed)
    predicted, rounds = boost(known, labels[train], unseen, xgboost, seed)
    print(f"{known.shape[1]} features, {rounds} of at most {xgboost['max_rounds']} rounds")
    scores = {"repeat": repeat, "method": baseline, **weighted_scores(labels[test], predicted)}
    scores |= {"predicted": np.searchsorted(np.unique(labels), predicted), "seconds": time.process_time() - started}
    save_parts(part, scores=pd.DataFrame([scores]))
