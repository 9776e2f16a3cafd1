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
class Trials:
    """The test documents of each split, as arrays of shape (splits, documents). Copies of a text share a number."""

    classes: Indices
    texts: Indices

    @classmethod
    def of(cls, labels: NDArray[Any], groups: Indices, splits: list[tuple[Indices, Indices]]) -> Self:
        tests = np.array([test for _, test in splits])
        return cls(np.unique(labels, return_inverse=True)[1][tests], groups[tests])

    def credits(self, predicted: Any) -> Floats:
        """Each document's part in its split's F1. Those of two methods can be subtracted, or averaged."""
        return np.array([_credits(*split) for split in zip(self.classes, predicted, strict=True)])

    def estimate(self, credits: Floats) -> Estimate:
        scores, splits = credits.sum(axis=1), len(credits)
        if splits < 2:
            return Estimate(scores.mean(), np.nan, np.nan)
        total, squares = np.zeros((2, self.texts.max() + 1))
        for texts, split in zip(self.texts, credits, strict=True):
            influences = np.bincount(texts, split - split.mean(), len(total))
            total += influences
            squares += influences**2
        of_splits = scores.var(ddof=1) / splits
        of_documents = max(np.sum(total**2 - squares), 0) / (splits * (splits - 1))
        # Each variance has its own quantile (Banerjee 1961): one rests on a few splits, the other on many documents.
        half = np.sqrt(stats.t.ppf(0.975, splits - 1) ** 2 * of_splits + stats.norm.ppf(0.975) ** 2 * of_documents)
        return Estimate(scores.mean(), scores.mean() - half, scores.mean() + half)


def _credits(truth: Indices, predicted: Indices) -> Floats:
    """An even share of F1, plus its derivative by the document's weight. The derivatives sum to 0."""
    size, right = max(truth.max(), predicted.max()) + 1, truth == predicted
    support, calls, hits = (np.bincount(each, minlength=size) for each in (truth, predicted, truth[right]))
    both = np.maximum(support + calls, 1)
    f1, pull = 2 * hits / both, support / both
    return (f1[truth] + 2 * right * pull[truth] - (f1 * pull)[truth] - (f1 * pull)[predicted]) / len(truth)
