"""Stepwise EM (Cappé and Moulines 2009), of which mini-batch k-means (Sculley 2010) is the case of hard assignments.

Each chunk of a stream gets one E-step, whose statistics are averaged with those of the earlier chunks.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vmflearn._clustering.e_step import SufficientStatistics
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.validation import weighted_count


class Amount(NamedTuple):
    """How much data some statistics stand for. Estimators keep it as a plain tuple, so that no pickle names it."""

    n_rows: int
    weight: float


def amount_of(rows: UnitRows, sample_weight: ArrayLike | None) -> Amount:
    return Amount(int(np.count_nonzero(rows.shares)), weighted_count(sample_weight, len(rows)))


def amount_seen(estimator: Any, rows_of_start: int, chunk: Amount) -> Amount:
    """The data that the estimator stands for, before it takes the `chunk`. A given start counts as `rows_of_start`."""
    if estimator._seen is not None:
        return Amount(*estimator._seen)
    # Older pickles have at most the labels of their rows.
    n_rows = len(estimator.labels_) if hasattr(estimator, "labels_") else rows_of_start
    return Amount(n_rows, n_rows * chunk.weight / chunk.n_rows)


def average(
    earlier: SufficientStatistics, seen: Amount, new: SufficientStatistics, added: Amount
) -> tuple[SufficientStatistics, Amount]:
    """The masses are plain averages, but a cluster's later rows count for more in its mean vector.

    Its first rows were chosen by poor centres, so they should fade. The step is about 2/t at the t-th chunk in which
    the cluster has rows. A cluster without new rows forgets nothing, which matters if the stream is not shuffled.
    """
    total = Amount(seen.n_rows + added.n_rows, seen.weight + added.weight)
    old_share = seen.weight / total.weight
    new_share = added.weight / total.weight
    masses = old_share * earlier.masses + new_share * new.masses

    # Let s be the share of a cluster's mass that is old. Its mean vector becomes s² of the old one plus 1 − s² of the
    # new one. Times the mass, that is s times the old part of the sum, plus 1 + s times the new part.
    s = (old_share * earlier.masses / np.where(masses > 0, masses, 1))[..., None]
    sums = s * old_share * earlier.sums + (1 + s) * new_share * new.sums
    return SufficientStatistics(masses, sums, new.scores), total
