"""The product of many rows with a few columns.

BLAS first copies its operands into a layout of its own, which then takes as long as the arithmetic. With AVX-512,
OpenBLAS skips the copy for small products, so there a tall one is cut into small ones.
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from vmflearn._numerics.validation import Rows

SMALL_PRODUCT = 10**6  # multiplications; the limit is OpenBLAS's
LEAST_ROWS = 8
AVX512_KERNELS = ("SkylakeX", "Cooperlake", "SapphireRapids")


def tall_product(X: Rows, columns: NDArray[Any]) -> NDArray[Any]:
    """`X @ columns`."""
    height = SMALL_PRODUCT // max(1, columns.size)
    if not (isinstance(X, np.ndarray) and LEAST_ROWS <= height < len(X) and _small_is_faster()):
        return X @ columns
    pieces, last = divmod(len(X), height)
    stack = X[: len(X) - last].reshape(pieces, height, -1) @ columns
    return np.vstack([stack.reshape(pieces * height, -1), X[len(X) - last :] @ columns])


def _small_is_faster() -> bool:
    """Small products use only one thread."""
    found = {(each.get("architecture"), each["num_threads"]) for each in _blas().info()}
    return bool(found) and found <= {(kernels, 1) for kernels in AVX512_KERNELS}


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
