"""An encoder of numbers on a made-up GPU, which fails as it is told to. Workers import this module by name."""

import os
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vmflearn.embedding.embedder import Encoded


def read_numbers(count):
    """Called first in a worker, which from then on has one GPU and a CPU without bfloat16."""
    import torch

    from vmflearn.embedding import hardware

    hardware.find_gpus = lambda: ([hardware.Gpu("cuda:0", "Fake", f"fake-{os.getpid()}", has_bfloat16=False)], [])
    torch.cuda.set_device = lambda _: None
    torch.cpu.get_capabilities = lambda: {"cpu_name": "plain"}
    return {str(number): number for number in range(count)}


@dataclass
class NumberEncoder:
    faults: dict  # by device and precision
    settings: object
    hardware: object

    def encode(self, numbers, on_progress=None):
        fault = self.faults.get(f"{self.hardware.device} {self.hardware.precision}")
        if isinstance(fault, Exception):
            raise fault
        if fault == "abort":
            os.abort()
        if fault == "memory":
            raise RuntimeError("unable to mmap 437971872 bytes from file <weights>: Cannot allocate memory (12)")
        if fault == "raise":
            raise RuntimeError("CUDA error: no kernel image is available\nCompile with TORCH_USE_CUDA_DSA")
        vectors = np.float32([[number, 1] for number in numbers])
        vectors[:, 1] += 0.5 * (fault == "drift")
        vectors[np.equal(numbers, 1)] *= np.inf if fault == "overflow" else 1
        with Path(self.settings.model.folder, "seen").open("a") as seen:
            print(*numbers, file=seen)
        if on_progress:
            on_progress(len(numbers))
        return Encoded(vectors, np.zeros(len(numbers), bool))


def chatter(tell):
    print("Python")
    os.write(1, b"C\n")
    warnings.warn("careful", stacklevel=1)
    tell("topic", 1)
    return "done"


def hang(tell):
    tell("pid", os.getpid())
    time.sleep(60)
