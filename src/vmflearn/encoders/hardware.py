"""Where and in what precision a model runs."""

import warnings
from dataclasses import dataclass
from typing import Any

import torch

from vmflearn.encoders.gpus import Gpu, find_gpus, why_no_gpu
from vmflearn.errors import UserError


@dataclass(frozen=True)
class Hardware:
    precision: str
    gpu: Gpu | None = None

    def __str__(self) -> str:
        return f"{self.device} ({self.name}) in {self.precision}"

    @property
    def device(self) -> str:
        return self.gpu.device if self.gpu else "cpu"

    @property
    def name(self) -> str:
        return self.gpu.name if self.gpu else str(torch.cpu.get_capabilities().get("cpu_name", "unknown"))

    @property
    def kind(self) -> str:
        """All hardware of one kind rounds alike."""
        return f"{self.name} in {self.precision}"

    @property
    def dtype(self) -> Any:
        """The type to compute in. With int8, this applies to all but the dense layers."""
        name = _fast_precisions(None)[0] if self.precision == "int8" else self.precision
        return getattr(torch, name)

    @property
    def tokens_per_batch(self) -> int:
        """A CPU is fastest while a batch stays near its cache; a GPU wants far more at once."""
        return 16384 if self.gpu else 640

    def describe(self) -> str:
        return f"{self.device.partition(':')[0]} ({self.name})"


def candidates(device: str = "auto", precision: str = "auto", asked_for_gpu: bool = False) -> list[Hardware]:
    """All that these settings allow on this machine, the fastest first."""
    if precision == "int8":
        return [_cpu_for_int8(device, asked_for_gpu)]

    must_use_gpu = device != "cpu" and (device != "auto" or asked_for_gpu)
    gpus = _usable_gpus(device, must_use_gpu)
    if asked_for_gpu and device == "cpu":
        warnings.warn("Embedding jobs ask for a GPU but leave it idle, because embedding.device is cpu.", stacklevel=1)

    places: list[Gpu | None] = [*gpus]
    # A half precision that the user chose does not fall back from a GPU to the CPU, which may have to emulate it.
    if not gpus or (not must_use_gpu and precision in {"auto", "float32"}):
        places.append(None)

    if precision != "auto":
        return [Hardware(precision, gpu) for gpu in places]
    return [Hardware(fast, gpu) for gpu in places for fast in _fast_precisions(gpu)]


def _usable_gpus(device: str, must_use_gpu: bool) -> list[Gpu]:
    if device == "cpu":
        return []
    gpus, problems = find_gpus()
    gpus = [gpu for gpu in gpus if device == "auto" or gpu.device.startswith(device)]

    if must_use_gpu and not gpus:
        demand = "This job asked for a GPU (embedding.gpus)" if device == "auto" else f"embedding.device is {device}"
        cause = problems[0] if problems else why_no_gpu(device)
        raise UserError(f"{demand}, but there is none to use. {cause}")
    for problem in problems:
        warnings.warn(problem if gpus else f"Embedding on the CPU. {problem}", stacklevel=1)
    return gpus


def _cpu_for_int8(device: str, asked_for_gpu: bool) -> Hardware:
    if device not in {"auto", "cpu"} or asked_for_gpu:
        raise UserError("embedding.precision int8 is for a CPU, but this job is to use a GPU. Set it to auto.")
    if not torch.cpu.get_capabilities().get("avx2"):
        raise UserError("embedding.precision int8 needs an x86 processor with AVX2. Set it to auto.")
    return Hardware("int8")


def _fast_precisions(gpu: Gpu | None) -> list[str]:
    # Emulated bfloat16 works everywhere, but is several times slower than float32.
    if gpu:
        # float16 is as fast, and has three more bits. bfloat16 is for the models whose numbers overflow it.
        return ["float16", "bfloat16", "float32"] if gpu.has_bfloat16 else ["float16", "float32"]
    capabilities = torch.cpu.get_capabilities()
    if capabilities.get("avx512_bf16") or capabilities.get("amx_bf16"):
        return ["bfloat16", "float32"]
    return ["float32"]
