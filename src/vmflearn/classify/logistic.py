"""Logistic regression, kept as a plain matrix of weights so that a predictor needs no pickle."""

import numpy as np
from scipy.special import log_softmax
from sklearn.linear_model import LogisticRegression

from vmflearn._numerics.validation import Floats, Indices

C_VALUES = (1, 10, 100)  # Unit vectors are short, so scikit-learn's default of 1 often underfits.


def fit(X: Floats, classes: Indices, n_classes: int, C: float = 1) -> Floats:
    """Weights of shape (d + 1, n_classes), whose last row is the intercepts. An absent class is never predicted."""
    seen = np.unique(classes)
    weights = np.zeros((X.shape[1] + 1, n_classes))
    weights[-1] = np.where(np.isin(np.arange(n_classes), seen), 0, -np.inf)
    if len(seen) > 1:
        model = LogisticRegression(C=C, max_iter=1000).fit(X, classes)
        # Of two classes, scikit-learn gives weights only to the second.
        weights[:, seen[-len(model.coef_) :]] = np.vstack([model.coef_.T, model.intercept_])
    return weights


def fit_tuned(X: Floats, classes: Indices, copies: Indices, n_classes: int) -> Floats:
    """As `fit`, with the C that gives a held-out quarter of the distinct texts the highest likelihood."""
    held_out = np.unique(copies, return_inverse=True)[1] % 4 == 3
    scored = held_out & np.isin(classes, classes[~held_out])

    def log_likelihood(C: float) -> float:
        weights = fit(X[~held_out], classes[~held_out], n_classes, C)
        logs = log_probabilities(weights, X[scored])
        return float(np.take_along_axis(logs, classes[scored, None], axis=1).sum())

    return fit(X, classes, n_classes, max(C_VALUES, key=log_likelihood))


def log_probabilities(weights: Floats, X: Floats) -> Floats:
    return log_softmax(X @ weights[:-1] + weights[-1], axis=1)


def predict(weights: Floats, X: Floats) -> Indices:
    return log_probabilities(weights, X).argmax(axis=1)


def fit_and_predict(train: Floats, classes: Indices, copies: Indices, test: Floats) -> Indices:
    return predict(fit_tuned(train, classes, copies, classes.max() + 1), test)
