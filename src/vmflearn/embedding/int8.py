"""Dense layers in 8-bit integers, on oneDNN's kernels in torch.

Each token has a scale of its own, so a vector does not depend on the rest of its batch. Input channels are scaled by
how much they move the output (after SmoothQuant: Xiao et al. 2023). A few entries are still far larger than the others
and would use up the 8 bits, so they are added in floating point, with weights that are not rounded (after Dettmers et
al. 2022).
"""

from collections.abc import Callable
from functools import cache

import torch
from torch import Tensor

from vmflearn.embedding.rounding import TINY, ZERO, as_array, dequantize, quantize_tokens


def quantize(model: torch.nn.Module) -> None:
    dense_layers = [name for name, layer in model.named_modules() if type(layer) is torch.nn.Linear]
    for name in dense_layers:
        model.set_submodule(name, Int8Linear(model.get_submodule(name)))


class Int8Linear(torch.nn.Module):
    """A dense layer that multiplies in int8. Its input and output are float32 or bfloat16."""

    weight = None  # T5 reads this attribute of its layers.

    def __init__(self, layer: torch.nn.Linear) -> None:
        super().__init__()
        weight = layer.weight.detach().float()
        input_scales = weight.norm(dim=0).clamp(TINY)
        output_scales = (weight / input_scales).abs().amax(1).clamp(TINY) / largest_weight()
        levels = weight / input_scales / output_scales[:, None]
        self.multiply = _product(levels.round().to(torch.int8), output_scales)

        bias = torch.zeros(len(weight)) if layer.bias is None else layer.bias.detach().float()
        self.input_scales = input_scales.numpy()
        self.constants = (self.input_scales, levels.T.contiguous().numpy(), output_scales.numpy(), bias.numpy())

    def forward(self, inputs: Tensor) -> Tensor:
        x = as_array(inputs.reshape(-1, inputs.shape[-1]).contiguous())
        quantized, token_scales = quantize_tokens(x, self.input_scales)
        product = self.multiply(torch.from_numpy(quantized), inputs.dtype)
        dequantize(as_array(product), x, quantized, token_scales, self.constants)
        return product.reshape(*inputs.shape[:-1], -1)


@cache
def largest_weight() -> int:
    """Without VNNI instructions, pairs of products are added in 16 bits, which 8-bit weights would overflow."""
    width = 64
    largest_weights = torch.full((width, width), 127, dtype=torch.int8)
    largest_inputs = torch.full((width, width), 255, dtype=torch.uint8)
    product = _product(largest_weights, torch.ones(width))(largest_inputs, torch.float32)
    is_exact = product[0, 0] == width * 127 * (255 - ZERO)
    return 127 if is_exact else 63


def _product(integers: Tensor, output_scales: Tensor) -> Callable[[Tensor, torch.dtype], Tensor]:
    """A function that gives (quantized − ZERO) times the weights. On signed input, oneDNN may be very slow."""
    packed = torch.ops.onednn.qlinear_prepack(integers, None)
    zeros = torch.zeros(len(output_scales)).long()
    return lambda quantized, dtype: torch.ops.onednn.qlinear_pointwise(
        quantized, 1.0, ZERO, packed, output_scales, zeros, None, 1.0, 0, dtype, "none", [], ""
    )
