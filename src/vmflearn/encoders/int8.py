"""Dense layers in 8-bit integers, on oneDNN's kernels in torch.

Each token has a scale of its own, so a vector does not depend on the rest of its batch. Channels are weighed by how
much they move the output (after SmoothQuant: Xiao et al. 2023). A few entries are still far larger than the others and
would use up the 8 bits, so they are added in floating point, with weights that are not rounded (after Dettmers et al.
2022).
"""

from collections.abc import Callable
from functools import cache

import torch
from torch import Tensor

from vmflearn.encoders.rounding import TINY, ZERO, as_array, complete_product, round_rows


def quantize(model: torch.nn.Module) -> None:
    for name in [name for name, layer in model.named_modules() if type(layer) is torch.nn.Linear]:
        model.set_submodule(name, Int8Linear(model.get_submodule(name)))
    # Once glibc has freed a block this large, it keeps smaller ones, rather than fetch their pages for every layer.
    torch.empty(31 * 2**20, dtype=torch.uint8)


class Int8Linear(torch.nn.Module):
    """A dense layer that multiplies in int8. Its input and output are float32 or bfloat16."""

    weight = None  # T5 reads this attribute of its layers.

    def __init__(self, layer: torch.nn.Linear) -> None:
        super().__init__()
        weight = layer.weight.detach().float()
        reach = weight.norm(dim=0).clamp(TINY)
        scales = (weight / reach).abs().amax(1).clamp(TINY) / largest_weight()
        levels = weight / reach / scales[:, None]
        self.multiply, self.columns = _product(levels.round().to(torch.int8), scales), levels.T.contiguous().numpy()
        self.reach, self.scales = reach.numpy(), scales.numpy()
        self.offsets = (torch.zeros(len(weight)) if layer.bias is None else layer.bias.detach().float()).numpy()

    def forward(self, inputs: Tensor) -> Tensor:
        x = as_array(inputs.reshape(-1, inputs.shape[-1]).contiguous())
        rows, steps = round_rows(x, self.reach)
        product = self.multiply(torch.from_numpy(rows), inputs.dtype)
        complete_product(as_array(product), steps, self.offsets, x, rows, self.reach, self.columns, self.scales)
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
