"""Dense layers in 8-bit integers, on oneDNN's kernels in torch.

Each token has a scale of its own, so a vector does not depend on the rest of its batch. A few channels are far
larger than the others and would use up the 8 bits. The largest stay in float32 (Dettmers et al. 2022), and part of
the others' excess moves into the weights (SmoothQuant: Xiao et al. 2023).
"""

from collections.abc import Callable
from functools import cache, partial

import torch
from torch import Tensor

TINY = 1e-5
TRAILER = 8  # bytes after each row of integers
MOVED = 0.4
EXACT_SHARE = 0.01  # of a layer's channels
SURPRISE = 8  # A token whose range is this many times the examples' peak stays in float32 too.


def quantize(model: torch.nn.Module, run_examples: Callable[[], object]) -> None:
    """Replace the dense layers that `run_examples` uses. Its inputs must be fixed, or no vector could be remembered."""
    peaks: dict[str, Tensor] = {}

    def watch(name: str, _: object, inputs: tuple[Tensor]) -> None:
        seen = inputs[0].abs().reshape(-1, inputs[0].shape[-1]).amax(0)
        peaks[name] = torch.maximum(peaks.get(name, seen), seen)

    layers = {name: layer for name, layer in model.named_modules() if type(layer) is torch.nn.Linear}
    hooks = [layer.register_forward_pre_hook(partial(watch, name)) for name, layer in layers.items()]
    run_examples()
    for hook in hooks:
        hook.remove()
    with torch.no_grad():
        for name, peak in peaks.items():
            model.set_submodule(name, Int8Linear(layers[name], peak))
    # Once glibc has freed a block this large, it keeps smaller ones, rather than fetch their pages for every layer.
    torch.empty(31 * 2**20, dtype=torch.uint8)


class Int8Linear(torch.nn.Module):
    def __init__(self, layer: torch.nn.Linear, peaks: Tensor) -> None:
        super().__init__()
        self.smoothing = layer.weight.abs().amax(0).clamp(TINY) ** (1 - MOVED) / peaks.clamp(TINY) ** MOVED
        weight = layer.weight / self.smoothing
        self.exact = (peaks * self.smoothing).topk(round(EXACT_SHARE * len(peaks))).indices
        self.smoothing[self.exact] = weight[:, self.exact] = 0
        self.layer, self.longest_step = layer, SURPRISE * (peaks * self.smoothing).max() / 255
        scales = weight.abs().amax(1).clamp(TINY) / largest_weight()
        integers = (weight / scales[:, None]).round()
        self.multiply = _kernel(torch.nn.functional.pad(integers, (0, TRAILER)), scales)  # Zeros ignore the trailer.
        self.rest = torch.vstack([integers.sum(1) * scales, layer.weight.T[self.exact]])
        self.bias = torch.zeros(len(weight)) if layer.bias is None else layer.bias.detach()

    def forward(self, inputs: Tensor) -> Tensor:
        x = inputs.reshape(-1, inputs.shape[-1])
        # In one pass, x ≈ low + step · integers. Each row ends in the bytes of its step and its low.
        rows = torch.ops.quantized.embedding_bag_byte_prepack(x * self.smoothing)
        step, low = rows[:, -TRAILER:].contiguous().view(torch.float32).split(1, dim=1)
        product = self.multiply(rows)
        torch.addcmul(self.bias, product, step, out=product).addmm_(torch.hstack([low, x[:, self.exact]]), self.rest)
        if len(wide := (step[:, 0] > self.longest_step).nonzero()[:, 0]):
            product[wide] = self.layer(x[wide])
        return product.reshape(*inputs.shape[:-1], -1)


@cache
def largest_weight() -> int:
    """Without VNNI instructions, pairs of products are added in 16 bits, which 8-bit weights would overflow."""
    product = _kernel(torch.full((64, 64), 127), torch.ones(64))(torch.full((64, 64), 255, dtype=torch.uint8))
    return 127 if product[0, 0] == 64 * 127 * 255 else 63


def _kernel(integers: Tensor, scales: Tensor) -> Callable[[Tensor], Tensor]:
    """Unsigned rows times the transposed, scaled weights. With signed rows, oneDNN may take a very slow path."""
    packed, zeros = torch.ops.onednn.qlinear_prepack(integers.to(torch.int8), None), torch.zeros(len(scales)).long()
    return lambda rows: torch.ops.onednn.qlinear_pointwise(
        rows, 1.0, 0, packed, scales, zeros, None, 1.0, 0, torch.float32, "none", [], ""
    )
