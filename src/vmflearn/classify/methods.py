"""The methods that are compared. One that is listed here is scored and ranked."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.classify import logistic


@dataclass(frozen=True)
class Method:
    name: str  # in tables and options
    label: str  # for people


@dataclass(frozen=True)
class OnDistances(Method):
    """KNN between the documents' vMF fits. Its `name` is that of a metric of `pairwise_distances`.

    It is drawn in Figure 6, and a predictor can use it.
    """

    overflows: bool = False  # in high dimension, so its matrices are stored as logs
    is_sampled: bool = False  # It takes the settings of Monte Carlo, and no predictor uses it.


@dataclass(frozen=True)
class OnWords(Method):
    """XGBoost on one of the `FEATURES` of baselines.py. It runs, and is in Figure 6, if text.baselines lists it."""


@dataclass(frozen=True)
class OnMeans(Method):
    """`predict` takes the training documents' mean directions, classes and copies, and the test documents' means."""

    predict: Callable[[Floats, Indices, Indices, Floats], Indices]


def guess_largest_class(train: Floats, classes: Indices, copies: Indices, test: Floats) -> Indices:
    return np.full(len(test), np.bincount(classes).argmax())


METHODS = [
    OnDistances("wl", "KNN with WL"),
    OnDistances("l2", "KNN with exact L2", overflows=True),
    OnDistances("l2_mc", "KNN with Monte Carlo L2", overflows=True, is_sampled=True),
    OnDistances("cosine", "KNN with cosine"),
    OnWords("bow", "XGBoost on bag of words"),
    OnWords("tfidf", "XGBoost on TF-IDF"),
    OnWords("word2vec", "XGBoost on Word2Vec"),
    OnMeans("logistic", "logistic regression", logistic.fit_and_predict),
    OnMeans("majority", "always guessing the largest class", guess_largest_class),
]

LABELS = {method.name: method.label for method in METHODS}
ON_DISTANCES = [method for method in METHODS if isinstance(method, OnDistances)]
ON_WORDS = [method.name for method in METHODS if isinstance(method, OnWords)]
ON_MEANS = [method for method in METHODS if isinstance(method, OnMeans)]
