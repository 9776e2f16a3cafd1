"""Dense layers in 8-bit integers, on oneDNN's kernels in torch.

Each token has a scale of its own, so a vector does not depend on the rest of its batch. Channels are weighed by how
much they move the output (after SmoothQuant: Xiao et al. 2023). A few entries are still far larger than the others and
would use up the 8 bits, so they are added in floating point (after Dettmers et al. 2022).
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

FAR = 14  # An outlier is this many times its token's root mean square.
OUTLIER, ZERO = 0, 128  # as bytes
TINY = 1e-20
STRETCH = 128  # bytes

Array = NDArray[Any]
# In torch's own operations, these few loops would take a third as long as the product.
compiled = numba.njit(fastmath=True, error_model="numpy", nogil=True, cache=True)


def quantize(model: torch.nn.Module) -> None:
    for name in [name for name, layer in model.named_modules() if type(layer) is torch.nn.Linear]:
        model.set_submodule(name, Int8Linear(model.get_submodule(name)))
    # Once glibc has freed a block this large, it keeps smaller ones, rather than fetch their pages for every layer.
    torch.empty(31 * 2**20, dtype=torch.uint8)


class Int8Linear(torch.nn.Module):
    """From and to float32 or bfloat16."""

    weight = None  # T5 looks for it.

    def __init__(self, layer: torch.nn.Linear) -> None:
        super().__init__()
        weight = layer.weight.detach().float()
        reach = weight.norm(dim=0).clamp(TINY)
        scales = (weight / reach).abs().amax(1).clamp(TINY) / largest_weight()
        integers = (weight / reach / scales[:, None]).round().to(torch.int8)
        self.multiply, self.columns = _product(integers, scales), integers.T.contiguous().numpy()
        self.reach, self.scales = reach.numpy(), scales.numpy()
        self.offsets = (torch.zeros(len(weight)) if layer.bias is None else layer.bias.detach().float()).numpy()

    def forward(self, inputs: Tensor) -> Tensor:
        x = _as_array(inputs.reshape(-1, inputs.shape[-1]).contiguous())
        rows, steps = _round(x, self.reach)
        product = self.multiply(torch.from_numpy(rows), inputs.dtype)
        _complete(_as_array(product), steps, self.offsets, x, rows, self.reach, self.columns, self.scales)
        return product.reshape(*inputs.shape[:-1], -1)


@cache
def largest_weight() -> int:
    """Without VNNI instructions, pairs of products are added in 16 bits, which 8-bit weights would overflow."""
    weights, rows = torch.full((64, 64), 127, dtype=torch.int8), torch.full((64, 64), 255, dtype=torch.uint8)
    return 127 if _product(weights, torch.ones(64))(rows, torch.float32)[0, 0] == 64 * 127 * (255 - ZERO) else 63


def _product(integers: Tensor, scales: Tensor) -> Callable[[Tensor, torch.dtype], Tensor]:
    """Bytes, less ZERO, times the transposed, scaled weights. With signed rows, oneDNN may take a very slow path."""
    packed, zeros = torch.ops.onednn.qlinear_prepack(integers, None), torch.zeros(len(scales)).long()
    return lambda rows, dtype: torch.ops.onednn.qlinear_pointwise(
        rows, 1.0, ZERO, packed, scales, zeros, None, 1.0, 0, dtype, "none", [], ""
    )


@compiled
def _round(x: Array, reach: Array) -> tuple[Array, Array]:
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
def _complete(
    product: Array, steps: Array, offsets: Array, x: Array, rows: Array, reach: Array, columns: Array, scales: Array
) -> None:
    """Scale each token's product in place, and add the offsets and what its outliers lack."""
    corrected, channels = np.empty_like(offsets), np.empty(len(reach), np.intp)
    for token, step in enumerate(steps):
        count = _find_outliers(rows[token], channels)
        for at in range(len(offsets) if count else 0):
            corrected[at] = offsets[at]
        for channel in channels[:count]:
            lack = _read(x[token, channel]) * reach[channel] - np.float32(OUTLIER - ZERO) * step
            for at in range(len(offsets)):
                corrected[at] += lack * scales[at] * np.float32(columns[channel, at])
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


def _as_array(tensor: Tensor) -> Array:
    """NumPy has no bfloat16. Its bits are the upper half of a float32's."""
    return (tensor.view(torch.uint16) if tensor.dtype == torch.bfloat16 else tensor).numpy()


@compiled
def _read(stored: Any) -> Any:
    return np.uint32(np.uint32(stored) << 16).view(np.float32) if isinstance(stored, np.uint16) else stored


@compiled
def _stored_like(other: Any, value: Any) -> Any:
    return np.uint16((np.float32(value).view(np.uint32) + 0x8000) >> 16) if isinstance(other, np.uint16) else value
