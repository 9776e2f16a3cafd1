"""The steps before and after an int8 matrix product: quantizing its input, and scaling its result back.

They are compiled with Numba, because in torch they would add a third to the product's time. The arrays are:

- `x` (tokens, inputs): the layer's input, in float32 or as the bits of bfloat16;
- `quantized` (tokens, inputs): the same as bytes, where ZERO stands for 0 and OUTLIER marks an entry that was left out;
- `weights` (inputs, outputs): the layer's weights in units of the int8 grid, but not rounded;
- `input_scales`, `token_scales` and `output_scales`: one factor for each input channel, token and output channel.
"""

from typing import Any

import numba
import numpy as np
import torch
from numpy.typing import NDArray

OUTLIER_RATIO = 14  # An outlier is more than this many times its token's root mean square.
OUTLIER = 0
ZERO = 128
TINY = 1e-20  # keeps a scale above zero
CHUNK_BYTES = 128  # are searched for an outlier at once

Array = NDArray[Any]
compiled = numba.njit(fastmath=True, error_model="numpy", nogil=True, cache=True)


@compiled
def quantize_tokens(x: Array, input_scales: Array) -> tuple[Array, Array]:
    """`quantized` and `token_scales`, such that x · input_scales ≈ token_scales · (quantized − ZERO)."""
    quantized = np.empty(x.shape, np.uint8)
    token_scales = np.empty(len(x), np.float32)
    values = np.empty(x.shape[1], np.float32)
    for token in range(len(x)):
        squares = np.float32(TINY)
        for at in range(len(values)):
            values[at] = _read(x[token, at]) * input_scales[at]
            squares += values[at] * values[at]
        limit = np.float32(OUTLIER_RATIO * np.sqrt(squares / len(values)))

        largest = np.float32(TINY).view(np.int32)
        for at in range(len(values)):
            # Positive floats are ordered as their bits are, and only a maximum of integers is vectorised.
            size = abs(values[at]) if abs(values[at]) <= limit else np.float32(0)
            largest = max(largest, np.float32(size).view(np.int32))
        token_scale = np.int32(largest).view(np.float32) / np.float32(127)
        token_scales[token] = token_scale

        for at in range(len(values)):
            level = values[at] / token_scale + np.float32(ZERO + 0.5)
            quantized[token, at] = np.int32(level if abs(values[at]) <= limit else np.float32(OUTLIER))
    return quantized, token_scales


@compiled
def dequantize(product: Array, x: Array, quantized: Array, token_scales: Array, constants: tuple[Array, ...]) -> None:
    """In place, scale each token's product, add the bias, and add the terms of the outliers in floating point."""
    input_scales, weights, output_scales, bias = constants
    corrected = np.empty_like(bias)
    channels = np.empty(len(input_scales), np.intp)
    for token, token_scale in enumerate(token_scales):
        count = _find_outliers(quantized[token], channels)
        if count:
            for at in range(len(bias)):
                corrected[at] = bias[at]
        for channel in channels[:count]:
            # The product took the outlier's marker for a value, and multiplied that by the rounded weights.
            value = _read(x[token, channel]) * input_scales[channel]
            marker = np.float32(OUTLIER - ZERO) * token_scale
            for at in range(len(bias)):
                weight = weights[channel, at]
                corrected[at] += (value * weight - marker * np.rint(weight)) * output_scales[at]

        added = corrected if count else bias
        for at in range(len(bias)):
            product[token, at] = _stored_like(product[token, at], _read(product[token, at]) * token_scale + added[at])


@compiled
def _find_outliers(row: Array, channels: Array) -> int:
    """Write the outliers' positions to `channels`, and return their number. Chunks without any are skipped fast."""
    count = 0
    for first in range(0, len(row), CHUNK_BYTES):
        chunk = row[first : first + CHUNK_BYTES]
        least = np.uint8(255)
        for at in range(len(chunk)):
            least = min(least, chunk[at])
        if least != OUTLIER:
            continue
        for at in range(len(chunk)):
            if chunk[at] == OUTLIER:
                channels[count] = first + at
                count += 1
    return count


def as_array(tensor: torch.Tensor) -> Array:
    """NumPy has no bfloat16, so that type is viewed as uint16. Its bits are the upper half of a float32's."""
    return (tensor.view(torch.uint16) if tensor.dtype == torch.bfloat16 else tensor).numpy()


@compiled
def _read(stored: Any) -> Any:
    return np.uint32(np.uint32(stored) << 16).view(np.float32) if isinstance(stored, np.uint16) else stored


@compiled
def _stored_like(other: Any, value: Any) -> Any:
    return np.uint16((np.float32(value).view(np.uint32) + 0x8000) >> 16) if isinstance(other, np.uint16) else value
