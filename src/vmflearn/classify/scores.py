"""Scores weighted by class size, and 95% intervals for F1 and its differences, from repeated splits of one corpus.

The mean over splits is uncertain for two reasons. Other splits would give other scores: that variance is measured
between the splits, and more of them shrink it. And other documents would, too: that is measured by how far a text
moves the scores the same way in every split that tests it, and more documents shrink it. That another
corpus would also train other models is left out, so the interval is conditional on this one as training material.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats

from vmflearn._numerics.validation import Floats, Indices

METRICS = ["precision", "recall", "f1", "specificity"]

NEGLIGIBLE = 0.01  # A gain in weighted F1 below this is of no practical use.


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    def exceeds(self, bar: float = 0, negligible: float = 0) -> bool | None:
        """True if the interval is above `bar`, False if it rules out more than a negligible excess, and else None."""
        if self.low > bar:
            return True
        if self.high <= bar + negligible:
            return False
        return None

    def as_text(self) -> str:
        interval = f", from {self.low:.3f} to {self.high:.3f}" if self.low < self.high else ""
        return f"{self.value:.3f}{interval}".replace("-", "−")


def weighted_scores(truth: NDArray[Any], predicted: NDArray[Any]) -> dict[str, float]:
    """A class that is never predicted has precision 0."""
    classes = np.unique(truth)[:, None]
    is_actual = truth == classes
    is_predicted = predicted == classes
    hits = (is_actual & is_predicted).sum(axis=1)
    support = is_actual.sum(axis=1)
    n_predicted = is_predicted.sum(axis=1)

    per_class = {
        "precision": hits / np.maximum(n_predicted, 1),
        "recall": hits / support,
        "f1": 2 * hits / (support + n_predicted),
        "specificity": 1 - (n_predicted - hits) / np.maximum(len(truth) - support, 1),
    }
    return {name: float(np.average(values, weights=support)) for name, values in per_class.items()}


def score_tables(scores: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The scores of each repeat, and their mean and standard deviation. A baseline has no k."""
    scores = scores[["repeat", "method", "k", *METRICS]].astype({"k": "Int64"})
    groups = scores.groupby(["method", "k"], sort=False, dropna=False)[METRICS]
    summary = pd.concat([groups.mean(), groups.std().add_suffix("_sd")], axis=1).reset_index()
    return {"text_scores": scores, "text_summary": summary}


@dataclass(frozen=True)
class HeldOutSets:
    """The test documents of each split, of shape (splits, documents). In `texts`, copies of a text share a number."""

    classes: Indices
    texts: Indices

    @classmethod
    def of(cls, labels: NDArray[Any], copies: Indices, splits: Sequence[tuple[Indices, Indices]]) -> Self:
        tests = np.array([test for _, test in splits])
        _, classes = np.unique(labels, return_inverse=True)
        return cls(classes[tests], copies[tests])

    def influences(self, predicted: Any) -> Floats:
        """Each document's influence on its split's F1. They sum to that F1, so two methods' can be subtracted."""
        return np.array([_influences_on_f1(*split) for split in zip(self.classes, predicted, strict=True)])

    def estimate(self, influences: Floats) -> Estimate:
        scores = influences.sum(axis=1)
        mean = scores.mean()
        n_splits = len(influences)
        if n_splits < 2:
            return Estimate(mean, np.nan, np.nan)

        of_splits = scores.var(ddof=1) / n_splits
        of_documents = self._variance_of_documents(influences)
        # Each variance has its own quantile (Banerjee 1961): one rests on a few splits, the other on many documents.
        t = stats.t.ppf(0.975, n_splits - 1)
        z = stats.norm.ppf(0.975)
        half_width = np.sqrt(t**2 * of_splits + z**2 * of_documents)
        return Estimate(mean, mean - half_width, mean + half_width)

    def _variance_of_documents(self, influences: Floats) -> float:
        n_splits = len(influences)
        n_texts = self.texts.max() + 1
        total = np.zeros(n_texts)
        squares = np.zeros(n_texts)
        for texts, split in zip(self.texts, influences, strict=True):
            by_text = np.bincount(texts, split - split.mean(), n_texts)
            total += by_text
            squares += by_text**2
        # total² − squares is the sum of a text's products over all pairs of different splits: their covariance.
        return max(np.sum(total**2 - squares), 0) / (n_splits * (n_splits - 1))


def _influences_on_f1(truth: Indices, predicted: Indices) -> Floats:
    """For each of n documents, F1 / n plus the derivative of F1 by its weight. The derivatives sum to 0."""
    n_classes = max(truth.max(), predicted.max()) + 1
    is_right = truth == predicted
    support = np.bincount(truth, minlength=n_classes)
    n_predicted = np.bincount(predicted, minlength=n_classes)
    hits = np.bincount(truth[is_right], minlength=n_classes)

    # Weighted F1 is the sum over classes of support · f1 / n, where f1 = 2 hits / (support + n_predicted).
    denominator = np.maximum(support + n_predicted, 1)
    f1 = 2 * hits / denominator
    ratio = support / denominator
    return (f1[truth] + 2 * is_right * ratio[truth] - (f1 * ratio)[truth] - (f1 * ratio)[predicted]) / len(truth)
