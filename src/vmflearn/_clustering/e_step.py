"""The E-step: one pass over the rows, which gives the sufficient statistics for the M-step.

Several starts are handled at once, in arrays of shape (starts, K, ...), because one wide matrix product is faster than
a narrow one for each start. Responsibilities are held for only one block of rows at a time.
"""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vmflearn._numerics.rows import HIGH_DIMENSION, UnitRows
from vmflearn._numerics.validation import Floats, Indices, Rows, dense

# No responsibility is less than exp(LOG_FLOOR). That changes no sum, and avoids subnormal numbers, which are slow.
LOG_FLOOR = -40.0
LARGEST_KAPPA = 1e30  # A larger one could overflow float32.
SPARSE_SHARE = 0.12  # A sparse product is faster if fewer than this share of the responsibilities matter.


class Parameters(NamedTuple):
    """The mixtures of several starts. The log joint probability of row x and a component is κ(μ·x − 1) + offset."""

    means: Floats  # (starts, K, d)
    concentrations: Floats  # (starts, K)
    offsets: Floats  # (starts, K): the log of the weight, plus the log density at the mode


class SufficientStatistics(NamedTuple):
    """For several starts. Each row counts by its share of the total weight, so a start's masses sum to 1."""

    masses: Floats  # (starts, K): the sum of the responsibilities
    sums: Floats  # (starts, K, d): the sum of the rows, each times its responsibility
    scores: Floats  # (starts,): the mean log-likelihood


ByStart = TypeVar("ByStart", Parameters, SufficientStatistics)


def k_means_parameters(means: Floats) -> Parameters:
    """With these, the most probable component of a row is its nearest mean, and its score is cos − 1."""
    return Parameters(means, np.ones(means.shape[:2]), np.zeros(means.shape[:2]))


def one_start(arrays: ByStart, start: int) -> ByStart:
    return type(arrays)(*(array[start : start + 1].copy() for array in arrays))


def join_starts(starts: list[SufficientStatistics]) -> SufficientStatistics:
    return SufficientStatistics(
        np.concatenate([start.masses for start in starts]),
        np.concatenate([start.sums for start in starts]),
        np.concatenate([start.scores for start in starts]),
    )


def e_step(rows: UnitRows, parameters: Parameters, hard: bool) -> SufficientStatistics:
    n_starts, n_components, dim = parameters.means.shape
    masses = np.zeros(n_starts * n_components)
    sums = np.zeros((n_starts * n_components, dim))
    scores = np.zeros(n_starts)

    for _, X, shares, cosines in rows.cosine_blocks(parameters.means.reshape(-1, dim)):
        log_joint, shift = shifted_log_joint(cosines, parameters)
        # Weights are scaled up to 1, or with a million rows the smallest products would be subnormal in float32.
        scale = shares.max() or 1
        if hard:
            responsibilities, row_scores = _hard_responsibilities(log_joint, shares / scale)
        else:
            responsibilities, row_scores = _soft_responsibilities(log_joint, shares / scale, dim >= HIGH_DIMENSION)
        masses += scale * (responsibilities @ np.ones(len(shares)))
        sums += scale * dense(responsibilities @ X)
        scores += (shift + row_scores) @ shares

    return SufficientStatistics(masses.reshape(n_starts, n_components), sums.reshape(parameters.means.shape), scores)


def most_probable(rows: UnitRows, parameters: Parameters) -> Indices:
    """The most probable component of each row, under the parameters of one start."""
    labels = np.empty(len(rows), np.intp)
    for part, _, _, cosines in rows.cosine_blocks(parameters.means[0]):
        log_joint, _ = shifted_log_joint(cosines, parameters)
        labels[part] = log_joint[0].argmax(axis=0)
    return labels


def shifted_log_joint(cosines: NDArray[Any], parameters: Parameters) -> tuple[NDArray[Any], Floats]:
    """The log joint probabilities, of shape (starts, K, rows), minus a shift for each start; and those shifts.

    The offsets can be in the thousands, so without the shift float32 would lose the differences between them.
    `cosines` is overwritten.
    """
    shift = parameters.offsets.mean(axis=1, keepdims=True)
    log_joint = cosines.reshape(*parameters.offsets.shape, -1)
    log_joint -= 1
    log_joint *= np.minimum(parameters.concentrations, LARGEST_KAPPA).astype(log_joint.dtype)[..., None]
    log_joint += (parameters.offsets - shift).astype(log_joint.dtype)[..., None]
    return log_joint, shift


def _hard_responsibilities(log_joint: NDArray[Any], weights: Floats) -> tuple[Rows, NDArray[Any]]:
    """Each row's whole weight goes to its most probable component. Also returns that component's log joint."""
    best = log_joint.max(axis=1)
    is_best = log_joint == best[:, None]
    if np.count_nonzero(is_best) > best.size:  # argmax is slower, so it is used only to break ties.
        is_best = log_joint.argmax(axis=1)[:, None] == np.arange(log_joint.shape[1])[:, None]
    row_weights = np.broadcast_to(weights.astype(log_joint.dtype), log_joint.shape)
    return _as_sparse(is_best, row_weights), best


def _soft_responsibilities(log_joint: NDArray[Any], weights: Floats, may_be_sparse: bool) -> tuple[Rows, NDArray[Any]]:
    """Each row's weight is shared out in proportion to its posterior probabilities. Also returns its log-likelihood."""
    best = log_joint.max(axis=1)
    log_joint -= best[:, None]
    matters = log_joint > np.log(np.finfo(log_joint.dtype).eps)

    np.maximum(log_joint, LOG_FLOOR, out=log_joint)
    responsibilities = np.exp(log_joint, out=log_joint)
    totals = responsibilities.sum(axis=1)
    responsibilities *= (weights / totals).astype(log_joint.dtype)[:, None]
    log_likelihoods = best + np.log(totals)

    if may_be_sparse and np.count_nonzero(matters) < SPARSE_SHARE * matters.size:
        return _as_sparse(matters, responsibilities), log_likelihoods
    return responsibilities.reshape(-1, len(weights)), log_likelihoods


def _as_sparse(mask: NDArray[np.bool_], values: NDArray[Any]) -> Rows:
    """The `values` under the `mask`, both of shape (starts, K, rows), as a sparse matrix (starts · K, rows)."""
    n_starts, n_components, n_rows = mask.shape
    height = n_starts * n_components
    positions = np.flatnonzero(mask)
    indptr = np.searchsorted(positions, n_rows * np.arange(height + 1))
    return sparse.csr_array((values.flat[positions], positions % n_rows, indptr), (height, n_rows))
