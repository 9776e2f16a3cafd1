"""95% intervals for weighted F1, and for differences in it, from repeated splits of one corpus.

The mean over splits is uncertain for two reasons. Other splits would give other scores: that variance is measured
between the splits, and more of them shrink it. And other documents would, too: that is measured by how far a text
moves the scores the same way in every split that tests it, and more documents shrink it. That another
corpus would also train other models is left out, so the interval is conditional on this one as training material.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.tasks.common.estimates import Estimate

NEGLIGIBLE = 0.01  # A gain in weighted F1 below this is of no practical use.


@dataclass(frozen=True)
class HeldOutSets:
    """The test documents of each split, of shape (splits, documents). In `texts`, copies of a text share a number."""

    classes: Indices
    texts: Indices

    @classmethod
    def of(cls, labels: NDArray[Any], groups: Indices, splits: list[tuple[Indices, Indices]]) -> Self:
        tests = np.array([test for _, test in splits])
        return cls(np.unique(labels, return_inverse=True)[1][tests], groups[tests])

    def influences(self, predicted: Any) -> Floats:
        """Each document's influence on its split's F1. They sum to that F1, so two methods' can be subtracted."""
        return np.array([_influences_on_f1(*split) for split in zip(self.classes, predicted, strict=True)])

    def estimate(self, influences: Floats) -> Estimate:
        scores, splits = influences.sum(axis=1), len(influences)
        if splits < 2:
            return Estimate(scores.mean(), np.nan, np.nan)
        total, squares = np.zeros((2, self.texts.max() + 1))
        for texts, split in zip(self.texts, influences, strict=True):
            by_text = np.bincount(texts, split - split.mean(), len(total))
            total += by_text
            squares += by_text**2
        of_splits = scores.var(ddof=1) / splits
        # total² − squares is the sum of a text's products over all pairs of different splits: their covariance.
        of_documents = max(np.sum(total**2 - squares), 0) / (splits * (splits - 1))
        # Each variance has its own quantile (Banerjee 1961): one rests on a few splits, the other on many documents.
        half = np.sqrt(stats.t.ppf(0.975, splits - 1) ** 2 * of_splits + stats.norm.ppf(0.975) ** 2 * of_documents)
        return Estimate(scores.mean(), scores.mean() - half, scores.mean() + half)


def _influences_on_f1(truth: Indices, predicted: Indices) -> Floats:
    """For each of n documents, F1 / n plus the derivative of F1 by its weight. The derivatives sum to 0."""
    size, is_right = max(truth.max(), predicted.max()) + 1, truth == predicted
    actual, called, hits = (np.bincount(each, minlength=size) for each in (truth, predicted, truth[is_right]))
    # Weighted F1 is the sum over classes of actual · f1 / n, where f1 = 2 hits / (actual + called).
    denominator = np.maximum(actual + called, 1)
    f1, ratio = 2 * hits / denominator, actual / denominator
    return (f1[truth] + 2 * is_right * ratio[truth] - (f1 * ratio)[truth] - (f1 * ratio)[predicted]) / len(truth)
