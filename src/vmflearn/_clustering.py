"""What EM and spherical k-means share.

Both advance all their starts together, in arrays of shape (starts, K, ...): one wide matrix product is
several times faster than a narrow one per start.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted, validate_data

from vmflearn._numerics.validation import Floats, Rows, as_array, check_weights, dense, unit_rows


def read_rows(estimator: Any, X: Rows, fitting: bool = False) -> Rows:
    """Unit rows, after scikit-learn's own checks. float32 stays float32, which halves time and memory."""
    if not fitting:
        check_is_fitted(estimator)
    # Finite values are checked by `unit_rows`, which names the row.
    options = {"accept_sparse": "csr", "dtype": [np.float64, np.float32], "ensure_all_finite": False}
    X = validate_data(estimator, as_array(X), reset=fitting, **options)
    if X.shape[1] == 1:
        raise ValueError("X has 1 feature(s), but directions need 2 or more. Pass angles as (cos, sin).")
    return unit_rows(X, keep_float32=True)


def with_weight(X: Rows, sample_weight: ArrayLike | None) -> tuple[Rows, Floats]:
    """The rows that carry weight, and their shares of it."""
    shares = check_weights(sample_weight, X.shape[0], "sample_weight")
    return (X, shares) if shares.all() else (X[shares > 0], shares[shares > 0])


def cosines_to(means: NDArray[Any], X: Rows) -> NDArray[Any]:
    """(starts, K, d) to (starts, K, n)."""
    flat = means.reshape(-1, means.shape[-1]).astype(X.dtype, copy=False)
    return np.ascontiguousarray(flat @ X.T).reshape(*means.shape[:-1], -1)


def weighted_sums(memberships: NDArray[Any], X: Rows) -> Floats:
    """(starts, K, n) to (starts, K, d)."""
    flat = memberships.reshape(-1, X.shape[0]).astype(X.dtype, copy=False)
    return (flat @ X).astype(np.float64).reshape(*memberships.shape[:-1], -1)


def one_hot(labels: NDArray[Any], size: int, dtype: Any) -> NDArray[Any]:
    """(starts, n) to (starts, K, n)."""
    return (labels[:, None] == np.arange(size)[:, None]).astype(dtype)


def seed_means(X: Rows, shares: Floats, size: int, starts: int, rng: np.random.Generator) -> Floats:
    """Greedy k-means++ (Arthur and Vassilvitskii 2007): each next mean is the best of a few distant rows."""
    rows, trials, every = X.shape[0], 2 + int(np.log(size)), np.arange(starts)
    if rows < size:
        raise ValueError(f"n_samples={rows} is too few for {size} clusters or components.")
    resolution = 16 * np.finfo(X.dtype).eps
    chosen: list[Floats] = []
    gaps = np.full((starts, rows), 2.0)
    for _ in range(size):
        odds = gaps * shares
        if not odds.any(axis=1).all():
            raise ValueError(f"X has only {len(chosen)} distinct directions, too few for {size} clusters.")
        candidates = np.array([rng.choice(rows, trials if chosen else 1, p=row / row.sum()) for row in odds])
        means = dense(X[candidates.ravel()]).reshape(starts, -1, X.shape[1])
        remaining = np.minimum(1 - cosines_to(means, X), gaps[:, None])
        best = (remaining @ shares).argmin(axis=1)
        gaps = np.where(remaining[every, best] > resolution, remaining[every, best], 0)
        chosen.append(means[every, best])
    return np.stack(chosen, axis=1).astype(np.float64)
