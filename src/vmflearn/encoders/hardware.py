"""Where and in what precision a model runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import torch
from numpy.typing import NDArray

from vmflearn.data.errors import UserError

Item = TypeVar("Item")


@dataclass(frozen=True)
class Hardware:
    device: str
    precision: str

    @property
    def dtype(self) -> Any:
        return getattr(torch, self.precision)

    @property
    def tokens_per_batch(self) -> int:
        """A CPU is fastest while a batch stays near its cache; a GPU wants far more at once."""
        return 640 if self.device == "cpu" else 16384

    def describe(self) -> str:
        if self.device == "cpu":
            return f"cpu ({torch.cpu.get_capabilities().get('cpu_name', 'unknown')})"
        return f"cuda ({torch.cuda.get_device_name()})"


def choose_hardware(device: str = "auto", precision: str = "auto") -> Hardware:
    if device == "auto":
        device = "cuda" if torch.cuda.is_available() else "cpu"
    elif device == "cuda" and not torch.cuda.is_available():
        raise UserError("embedding.device is cuda, but torch finds no GPU. Set it to auto or cpu.")
    if precision == "auto":
        precision = "bfloat16" if _is_fast_at_bfloat16(device) else "float32"
    return Hardware(device, precision)


def _is_fast_at_bfloat16(device: str) -> bool:
    # Emulated bfloat16 works everywhere, but is several times slower than float32.
    if device == "cuda":
        return bool(torch.cuda.get_device_capability()[0] >= 8)
    capabilities = torch.cpu.get_capabilities()
    return bool(capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"))


def run_within_memory(
    forward: Callable[[Sequence[Item]], NDArray[np.float32]], batch: Sequence[Item]
) -> NDArray[np.float32]:
    """Run a batch, in halves for as long as the GPU runs out of memory."""
    try:
        return forward(batch)
    except torch.OutOfMemoryError:
        if len(batch) == 1:
            raise
    # Outside the handler, whose traceback would keep the failed batch's tensors alive.
    torch.cuda.empty_cache()
    half = len(batch) // 2
    return np.concatenate([run_within_memory(forward, part) for part in (batch[:half], batch[half:])])
