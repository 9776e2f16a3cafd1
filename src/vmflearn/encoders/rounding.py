"""Activations to bytes, and their product back. torch's own operations take a third of the product's time for it."""

from typing import Any

import numba
import numpy as np
import torch
from numpy.typing import NDArray

FAR = 14  # An outlier is this many times its token's root mean square.
OUTLIER, ZERO = 0, 128  # as bytes
TINY = 1e-20
STRETCH = 128  # bytes

Array = NDArray[Any]
compiled = numba.njit(fastmath=True, error_model="numpy", nogil=True, cache=True)


@compiled
def round_rows(x: Array, reach: Array) -> tuple[Array, Array]:
    """x · reach ≈ steps · (rows − ZERO), except where a row holds OUTLIER."""
    rows, steps = np.empty(x.shape, np.uint8), np.empty(len(x), np.float32)
    values = np.empty(x.shape[1], np.float32)
    for token in range(len(x)):
        squares = np.float32(TINY)
        for at in range(len(values)):
            values[at] = _read(x[token, at]) * reach[at]
            squares += values[at] * values[at]
        limit, peak = np.float32(FAR * np.sqrt(squares / len(values))), np.float32(TINY).view(np.int32)
        for at in range(len(values)):
            # Positive floats are ordered as their bits are, and only a maximum of integers is vectorised.
            size = abs(values[at]) if abs(values[at]) <= limit else np.float32(0)
            peak = max(peak, np.float32(size).view(np.int32))
        steps[token] = step = np.int32(peak).view(np.float32) / np.float32(127)
        for at in range(len(values)):
            level = values[at] / step + np.float32(ZERO + 0.5)
            rows[token, at] = np.int32(level if abs(values[at]) <= limit else np.float32(OUTLIER))
    return rows, steps


@compiled
def complete_product(
    product: Array, steps: Array, offsets: Array, x: Array, rows: Array, reach: Array, columns: Array, scales: Array
) -> None:
    """Scale each token's product in place, and add the offsets and what its outliers lack."""
    corrected, channels = np.empty_like(offsets), np.empty(len(reach), np.intp)
    for token, step in enumerate(steps):
        count = _find_outliers(rows[token], channels)
        for at in range(len(offsets) if count else 0):
            corrected[at] = offsets[at]
        for channel in channels[:count]:
            # The product took the outlier's marker for a value, and multiplied that by the rounded weights.
            value, marker = _read(x[token, channel]) * reach[channel], np.float32(OUTLIER - ZERO) * step
            for at in range(len(offsets)):
                corrected[at] += (value * columns[channel, at] - marker * np.rint(columns[channel, at])) * scales[at]
        added = corrected if count else offsets
        for at in range(len(offsets)):
            product[token, at] = _stored_like(product[token, at], _read(product[token, at]) * step + added[at])


@compiled
def _find_outliers(row: Array, channels: Array) -> int:
    """Write their channels, and count them. Most stretches have none, which vector instructions see at once."""
    count = 0
    for first in range(0, len(row), STRETCH):
        stretch, least = row[first : first + STRETCH], np.uint8(255)
        for at in range(len(stretch)):
            least = min(least, stretch[at])
        for at in range(len(stretch) if least == OUTLIER else 0):
            if stretch[at] == OUTLIER:
                channels[count] = first + at
                count += 1
    return count


def as_array(tensor: torch.Tensor) -> Array:
    """NumPy has no bfloat16. Its bits are the upper half of a float32's."""
    return (tensor.view(torch.uint16) if tensor.dtype == torch.bfloat16 else tensor).numpy()


@compiled
def _read(stored: Any) -> Any:
    return np.uint32(np.uint32(stored) << 16).view(np.float32) if isinstance(stored, np.uint16) else stored


@compiled
def _stored_like(other: Any, value: Any) -> Any:
    return np.uint16((np.float32(value).view(np.uint32) + 0x8000) >> 16) if isinstance(other, np.uint16) else value
