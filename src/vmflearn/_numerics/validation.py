"""Checks at the public edge, so that the code inside can compute without them."""

import inspect
import re
import sys
import warnings
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from vmflearn._numerics.forks import shares_global_generator

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Rows = Any  # a two-dimensional array or sparse matrix
Seed = int | np.random.Generator | np.random.RandomState | None

ROUNDING_OF_ONE = 4e-15  # A length or a sum that is this close to 1 is not scaled again.
# Between these lengths, the squares of a row neither vanish nor overflow, even in float32.
LEAST_SAFE_LENGTH = 1e-15
LARGEST_SAFE_LENGTH = 1e15
SEED_LIMIT = 2**31 - 1  # Seeds that are drawn fit a 32-bit integer.
LATITUDE = re.compile(r"latitude|(?<![a-z])lat(?![a-z])", re.IGNORECASE)
LONGITUDE = re.compile(r"longitude|(?<![a-z])(lon|long|lng)(?![a-z])", re.IGNORECASE)
MOST_COLUMNS_OF_PLACES = 3  # In a wider table, such as one of word counts, these names mean something else.


class ConcentrationWarning(UserWarning):
    """A concentration was capped, because its maximum-likelihood estimate is infinite or huge.

    Examples
    --------
    Where identical rows are expected, the warning can be turned off.

    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore", category=vl.ConcentrationWarning):
    ...     fit = vl.VonMisesFisher.fit([[1, 0], [1, 0]], max_concentration=1000)
    >>> fit.concentrations
    array([1000.])
    """


def warn_caller(message: str) -> None:
    """Warn at the line that called the library, however deep inside it the cause was found."""
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("vmflearn."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def as_array(values: Any) -> Any:
    """A tensor as a NumPy array, wherever it lives; bfloat16 becomes float32, and masked values NaN."""
    if type(values).__name__ == "VonMisesFisher":
        raise ValueError("Vectors are needed here, not a VonMisesFisher. Pass your data, or the distribution's means.")
    if np.ma.isMaskedArray(values) and np.ma.is_masked(values):
        return values.astype(np.float64).filled(np.nan)  # type: ignore[attr-defined]
    _refuse_places(values)
    kind = str(getattr(values, "dtype", ""))
    if kind.startswith("torch."):
        _warn_of_lost_gradient(values)
        values = values.detach().cpu()
        return (values.float() if kind == "torch.bfloat16" else values).numpy()
    if isinstance(values, list | tuple) and values and hasattr(values[0], "detach"):
        return np.array([as_array(tensor) for tensor in values])
    if kind == "bfloat16":
        return np.asarray(values).astype(np.float32)
    return values


def _refuse_places(table: Any) -> None:
    columns = getattr(table, "columns", ())
    if len(columns) > MOST_COLUMNS_OF_PLACES:
        return
    names = " ".join(map(str, columns))
    if LATITUDE.search(names) and LONGITUDE.search(names):
        raise ValueError(
            "The columns are latitude and longitude, which are no coordinates of vectors. "
            "Convert places with vmflearn.from_lat_lon(lat, lon)."
        )


def _warn_of_lost_gradient(tensor: Any) -> None:
    if tensor.requires_grad and sys.modules["torch"].is_grad_enabled():
        warn_caller(
            "A tensor that requires a gradient is copied to NumPy, so no gradient will reach it. "
            "Use vmflearn.torch in a loss, or call .detach() if you need none."
        )


def unit_rows(X: Rows, name: str = "X", dim: int | None = None, keep_float32: bool = False) -> Rows:
    """A copy of `X` with rows of length 1. Sparse input stays sparse."""
    X = as_matrix(X, name, dim)
    dtype = np.float32 if keep_float32 and X.dtype == np.float32 else np.float64
    return scale_rows(X, dtype, name)


def bag_averages(bags: Iterable[Rows], of: str = "") -> tuple[Floats, Indices]:
    """The average unit row of each bag, and its size. `of` follows the bag's number in an error."""
    # A bag at a time, so that the rows of all are never copied together.
    averages: list[Floats] = []
    sizes = []
    for position, bag in enumerate(bags):
        dim = len(averages[0]) if averages else None
        rows = unit_rows(bag, f"bag {position}{of}", dim)
        if not rows.shape[0]:
            raise ValueError(f"Bag {position}{of} has size 0; every bag needs a row.")
        averages.append(rows.mean(axis=0))
        sizes.append(rows.shape[0])
    return np.array(averages), np.array(sizes)


def as_matrix(X: Rows, name: str, dim: int | None = None) -> Rows:
    X = sparse.csr_array(X) if sparse.issparse(X) else np.asarray(as_array(X))
    if X.ndim == 1 and X.dtype == object and len(X) and np.ndim(X[0]) == 1:  # a table's column of vectors
        X = np.array(X.tolist())
    if X.dtype.kind == "c":
        raise ValueError(f"{name} must be real, not complex.")
    if X.ndim == 3:  # `sample` gives a matrix for each distribution of a batch.
        if len(X) != 1:
            raise ValueError(f"{name} holds {len(X)} samples, in shape {X.shape}. Pass one, or np.vstack of all.")
        X = X[0]
    if X.ndim != 2 or X.shape[1] < 2:
        raise ValueError(
            f"{name} must have one row per vector and 2 or more columns, not shape {X.shape}. "
            "Pass angles as (cos, sin), from vmflearn.from_angles."
        )
    if dim is not None and X.shape[1] != dim:
        raise ValueError(f"{name} has {X.shape[1]} columns, but the distributions have dimension {dim}.")
    is_plain_number = X.dtype.kind in "biuf" and X.dtype.itemsize <= 8
    return X if is_plain_number else X.astype(np.float64)


def for_each_vector(function: Callable[[Rows], NDArray[Any]], X: Rows, dim: int) -> Any:
    """Apply a function of rows to an array of shape (..., dim), such as one vector or several samples."""
    if sparse.issparse(X):
        return function(X)
    X = np.asarray(as_array(X))
    if X.shape[-1:] != (dim,):
        return function(X)  # It refuses the shape.
    result = function(X.reshape(-1, dim))
    return result.reshape(X.shape[:-1] + result.shape[1:])[()]  # An array without axes becomes a number.


def scale_rows(X: Rows, dtype: Any, name: str = "X", row_numbers: Any = None, may_be_zero: Any = False) -> Rows:
    """Scale rows to length 1. `row_numbers` name them in an error. `may_be_zero` is one flag, or one for each row."""
    X = X.astype(dtype)
    lengths = _row_lengths(X)

    if not np.all((lengths > LEAST_SAFE_LENGTH) & (lengths < LARGEST_SAFE_LENGTH)):
        # Squares may have overflowed or vanished; the largest entry of a row cannot.
        largest = dense(abs(X).max(axis=1)).ravel()
        is_zero = largest == 0
        bad = np.flatnonzero(~np.isfinite(largest) | (is_zero & np.logical_not(may_be_zero)))
        if len(bad):
            problem = "is all zeros" if is_zero[bad[0]] else "holds NaN or infinity"
            row = bad[0] if row_numbers is None else row_numbers[bad[0]]
            raise ValueError(f"Row {row} of {name} {problem}, so it has no direction.")
        largest[is_zero] = 1
        _divide_rows(X, largest)
        lengths = _row_lengths(X)
        lengths[is_zero] = 1

    # Rows that are already unit keep every bit, so that saved and indexed parameters stay the same.
    lengths[abs(lengths - 1) < ROUNDING_OF_ONE] = 1
    _divide_rows(X, lengths)
    return X


def _row_lengths(X: Rows) -> Floats:
    with np.errstate(over="ignore", invalid="ignore"):
        return np.sqrt(X.multiply(X).sum(axis=1) if sparse.issparse(X) else np.vecdot(X, X))


def _divide_rows(X: Rows, divisors: Floats) -> None:
    if sparse.issparse(X):
        X.data /= np.repeat(divisors, np.diff(X.indptr))
    else:
        X /= divisors[:, None]


def dense(X: Rows) -> NDArray[Any]:
    return X.toarray() if sparse.issparse(X) else as_array(X)


def check_non_negative(values: ArrayLike, name: str) -> Floats:
    array = np.array(as_array(values), dtype=np.float64)
    bad = np.flatnonzero(~(np.isfinite(array) & (array >= 0)))
    if len(bad):
        where = f" at position {bad[0]}" if array.ndim else ""
        raise ValueError(f"{name} must be finite and not negative, but is {array.flat[bad[0]]}{where}.")
    return array


def check_not_empty(size: int) -> None:
    if size == 0:
        raise ValueError("At least one row or distribution is needed, but there are none.")


def check_weights(weights: ArrayLike | None, size: int, name: str = "weights") -> Floats:
    """Weights scaled to sum to 1; equal ones if none are given."""
    check_not_empty(size)
    array = np.ones(size) if weights is None else check_non_negative(weights, name)
    if array.shape != (size,):
        raise ValueError(f"{name} must have shape ({size},), not {array.shape}.")
    if not array.any():
        raise ValueError(f"{name} must not be all zero: at least one weight must be positive.")
    return array if abs(array.sum() - 1) < ROUNDING_OF_ONE else array / array.sum()


def weighted_count(sample_weight: ArrayLike | None, size: int) -> float:
    """How many rows there are, if weights count as repeats."""
    return size if sample_weight is None else float(check_non_negative(sample_weight, "sample_weight").sum())


def check_count(value: Any, name: str, least: int = 1, most: int | None = None) -> int:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not whole or value < least or (most is not None and value > most):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {allowed}, not {value!r}.")
    return int(value)


def check_positive(value: Any, name: str) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise ValueError(f"{name} must be a positive, finite number, not {value!r}.")
    return float(value)


def check_non_negative_number(value: Any, name: str) -> float:
    array = None if isinstance(value, str) else check_non_negative(value, name)
    if array is None or array.size != 1:
        raise ValueError(f"{name} must be one number, not {value!r}.")
    return float(array.item())


def check_flag(value: Any, name: str) -> bool:
    """Refuse text as a flag, since Python would take even "no" as true."""
    is_boolean = isinstance(value, Real | np.bool_) and value in (0, 1)
    if value is not None and not is_boolean:
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def check_choice(value: Any, name: str, choices: Iterable[Any]) -> None:
    if value not in list(choices):
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def generator(random_state: Seed) -> np.random.Generator:
    if random_state is None:
        # As in scikit-learn, None follows np.random.seed. But forked workers must not all repeat their parent's draws.
        if shares_global_generator():
            return np.random.default_rng()
        return np.random.default_rng(np.random.randint(SEED_LIMIT, size=4))  # noqa: NPY002
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(SEED_LIMIT))
    return np.random.default_rng(random_state)
