"""The data and the starts that an estimator is given, and the columns of sparse rows that it needs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.utils.validation import check_is_fitted, validate_data

from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.validation import Floats, Rows, as_array, check_count, dense, unit_rows

FLOAT32_TOLERANCE = 1e-7  # about the precision of float32
KEPT_TYPES = [np.dtype(code) for code in ("f8", "f4", "f2", "i1", "u1", "i2", "i4", "i8")]  # Others become float64.


class TooFewRows(ValueError):
    """There are fewer rows, or fewer distinct ones, than clusters."""


def checked(estimator: Any, X: Rows, fitting: bool = False) -> Rows:
    """`X` after scikit-learn's own checks, and not copied."""
    if not fitting:
        check_is_fitted(estimator)
    # Finite values are checked as the rows are scaled, where the error can name the row.
    X = validate_data(
        estimator, as_array(X), reset=fitting, accept_sparse="csr", dtype=KEPT_TYPES, ensure_all_finite=False
    )
    if X.shape[1] == 1:
        raise ValueError(
            "X has 1 feature(s), but directions need 2 or more. Pass angles as (cos, sin), from vmflearn.from_angles."
        )
    return X


def rows_to_fit(X: Rows, sample_weight: ArrayLike | None, n_components: int, tol: float) -> UnitRows:
    """float32 halves the time, so it is also used for float64 input, unless `tol` is below its accuracy."""
    allow_float32 = is_low_precision(X) or tol >= FLOAT32_TOLERANCE
    rows = UnitRows(X, sample_weight, allow_float32=allow_float32).cache()
    n_rows = np.count_nonzero(rows.shares)
    if n_rows < n_components:
        raise TooFewRows(f"n_samples={n_rows} is too few for {n_components} clusters or components.")
    return rows


def is_low_precision(X: Rows) -> bool:
    return X.dtype in (np.float16, np.float32)


def start_count(n_init: int | str) -> int:
    """As in scikit-learn, "auto" is one start from k-means++."""
    return 1 if isinstance(n_init, str) and n_init == "auto" else check_count(n_init, "n_init")


def given_start(init: Any) -> Any:
    """None for k-means++, which is asked for by None or by its name."""
    if not isinstance(init, str):
        return init
    if init != "k-means++":
        raise ValueError(f"init must be an array of centres, or 'k-means++', not {init!r}.")
    return None


def given_centres(centres: ArrayLike, n_components: int, dim: int, name: str) -> Floats:
    """A user's centres at length 1, of shape (K, d)."""
    centres = dense(centres)
    shape = np.shape(centres)
    if shape != (n_components, dim):
        raise ValueError(f"{name} must have {n_components} centres of {dim} columns, but has shape {shape}.")
    return unit_rows(centres, name)


class UsedColumns:
    """Drops the columns that are zero in all rows and in `start`. Centres are sums of rows, so they are zero there."""

    def __init__(self, X: Rows, start: Floats | None) -> None:
        self._width = X.shape[1]
        self._used = None
        if sparse.issparse(X):
            # The first two are always kept, since directions need two columns.
            used = np.union1d(X.indices, [0, 1])
            if start is not None:
                used = np.union1d(used, np.flatnonzero(start.any(axis=0)))
            self._used = used.astype(np.intp)

    def narrow(self, X: Rows) -> Rows:
        return X if self._used is None else X[:, self._used]

    def widen(self, centres: Floats) -> Floats:
        if self._used is None:
            return centres
        wide = np.zeros((len(centres), self._width))
        wide[:, self._used] = centres
        return wide
