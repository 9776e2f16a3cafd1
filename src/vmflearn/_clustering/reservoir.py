"""Streams that are not shuffled.

A step of `partial_fit` only moves the centres nearby. If a stream is sorted, they all start in its first class, and
most stay there. So an estimator that was given no start keeps a uniform sample of the rows, a reservoir (Vitter 1985).
While the stream drifts, a new fit to that sample takes the place of the steps.
"""

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse, stats
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone

from vmflearn._clustering.e_step import Parameters, SufficientStatistics, e_step
from vmflearn._clustering.inputs import TooFewRows
from vmflearn._clustering.streaming import Amount
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.validation import Floats, Rows, check_non_negative

# The reservoir holds LEAST_ROWS rows, or ROWS_PER_CLUSTER for each cluster if that is more.
LEAST_ROWS = 4000
ROWS_PER_CLUSTER = 40
GROWTH_BETWEEN_CHECKS = 1.05  # So the number of fits grows only with the log of the stream's length.
RECENT_SHARE = 0.1
DRIFT_PVALUE = 1e-6  # A shuffled stream is checked a hundred times or more, and should pass each time.
LEAST_VARIANCE = 1e-6  # Less may be rounding error in float32.

# The rows that drew the lowest random keys, in their order; their weights; and those keys. No pickle names a tuple.
Reservoir = tuple[Rows, Floats, Floats]


def with_chunk(reservoir: Reservoir | None, X: Rows, sample_weight: ArrayLike | None, n_seen: int, k: int) -> Reservoir:
    """The reservoir for `k` clusters after the chunk `X`, which brings the rows of positive weight to `n_seen`."""
    weights = np.ones(X.shape[0]) if sample_weight is None else check_non_negative(sample_weight, "sample_weight")
    keys = np.where(weights > 0, np.random.default_rng(n_seen).random(len(weights)), np.inf)
    old_X, old_weights, old_keys = reservoir or (X[:0], weights[:0], keys[:0])

    all_keys = np.append(old_keys, keys)
    size = min(max(LEAST_ROWS, ROWS_PER_CLUSTER * k), n_seen)
    is_kept = all_keys <= np.partition(all_keys, size - 1)[size - 1]
    stays, joins = np.split(is_kept, [len(old_keys)])
    if not joins.any():
        return old_X, old_weights, old_keys

    parts = [old_X[stays], X[joins]]
    kept = sparse.vstack(parts, format="csr") if any(map(sparse.issparse, parts)) else np.vstack(parts)
    return kept, np.append(old_weights, weights)[is_kept], all_keys[is_kept]


def refit_if_drifting(
    estimator: Any, centres: Floats, seen: Amount, added: Amount, parameters_of: Callable[[Any], Parameters], hard: bool
) -> SufficientStatistics | None:
    """The statistics of a new fit to the reservoir, if a check is due and finds that the latest rows differ.

    `seen` includes the chunk that was `added`. Each new cluster takes the number of an old centre near it.
    """
    if _number_of_checks(seen.n_rows) == _number_of_checks(seen.n_rows - added.n_rows):
        return None
    X, weights, _ = estimator._reservoir
    rows = UnitRows(X, weights, allow_float32=True).cache()
    if not _drifts(rows, centres):
        return None

    try:
        with warnings.catch_warnings(action="ignore"):  # The estimator warns of what is still so after its step.
            fresh = clone(estimator).set_params(verbose=0).fit(X, sample_weight=weights)
    except TooFewRows:
        return None
    parameters = parameters_of(fresh)
    _, order = linear_sum_assignment(centres @ parameters.means[0].T, maximize=True)
    return e_step(rows, Parameters(*(array[:, order] for array in parameters)), hard)


def _number_of_checks(n_rows: int) -> int:
    return int(math.log(n_rows, GROWTH_BETWEEN_CHECKS))


def _drifts(rows: UnitRows, centres: Floats) -> bool:
    """Whether the latest rows fall to the centres in other shares than the earlier ones, or have another mean.

    The shares show many new classes at once. The mean shows one that is equally far from all centres.
    """
    n_earlier = int((1 - RECENT_SHARE) * len(rows))
    is_recent = np.arange(len(rows)) >= n_earlier
    labels, _ = rows.nearest(centres)
    counts = stats.contingency.crosstab(is_recent, labels).count
    of_shares = stats.chi2_contingency(counts, lambda_="log-likelihood").pvalue

    # Over its expectation, the squared shift has at most the tail of χ² with one degree, if all spread is on one axis.
    shift = rows[n_earlier:].mean(axis=0) - rows[:n_earlier].mean(axis=0)
    variance = max(1 - np.sum(rows[:].mean(axis=0) ** 2), LEAST_VARIANCE)
    of_means = stats.chi2.sf(shift @ shift / (variance * (1 / n_earlier + 1 / is_recent.sum())), 1)
    return min(of_shares, of_means) < DRIFT_PVALUE
