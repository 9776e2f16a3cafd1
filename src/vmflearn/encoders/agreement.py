"""No device or precision is trusted until it gives the vectors that the CPU gives in float32."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from vmflearn.encoders.isolation import Listeners, Tell, WorkerError, run_in_worker
from vmflearn.encoders.workload import Encoder
from vmflearn.errors import UserError

if TYPE_CHECKING:
    from vmflearn.encoders.hardware import Hardware

Result = TypeVar("Result")


@dataclass(frozen=True)
class DeviceRequest:
    """Where the settings allow a job to run."""

    device: str = "auto"
    precision: str = "auto"
    asked_for_gpu: bool = False
    shards_per_gpu: int = 1
    too_coarse: tuple[str, ...] = ()  # kinds of hardware that have disagreed with the CPU on this model


@dataclass(frozen=True)
class VerifiedEncoder:
    """An encoder whose vectors for the sample agree with the CPU's in float32."""

    encoder: Encoder
    cosine: float
    gpus: int  # how many of this machine's GPUs have not failed

    def __str__(self) -> str:
        return f"{self.encoder.hardware}; {describe_agreement(self.cosine)}"


@dataclass(frozen=True)
class DeviceAttempt:
    """One try, in a process of its own, at the best hardware that has not failed yet."""

    request: DeviceRequest
    faults: Mapping[str, str]
    tell: Tell

    @contextmanager
    def load_and_verify(
        self, load: Callable[["Hardware"], Encoder], sample: Sequence[Any], reference: ArrayLike, shard: int = 0
    ) -> Iterator[VerifiedEncoder]:
        """`reference` is the sample's vectors from the CPU in float32. A GPU is held until the block ends."""
        from vmflearn.encoders.gpus import start_using, take_turn
        from vmflearn.encoders.hardware import candidates

        allowed = candidates(self.request.device, self.request.precision, self.request.asked_for_gpu)
        allowed = [hardware for hardware in allowed if hardware.kind not in self.request.too_coarse]
        left = [hardware for hardware in allowed if str(hardware) not in self.faults]
        if not left:
            last = allowed[-1]
            raise UserError(f"Cannot embed on {last}: {self.faults[str(last)]}. {_remedy(last)}")

        gpus = list(dict.fromkeys(hardware.gpu for hardware in left if hardware.gpu))
        with take_turn(gpus, self.request.shards_per_gpu, shard) if gpus else nullcontext() as gpu:
            hardware = next(hardware for hardware in left if hardware.gpu == gpu)
            self.tell("trying", str(hardware))
            if gpu:
                start_using(gpu)
            encoder = load(hardware)

            cosine = least_cosine(encoder.encode(sample).vectors, reference)
            needed = needed_cosine(hardware.precision)
            if not cosine >= needed:  # NaN fails too.
                if hardware.precision != "float32":
                    self.tell("too_coarse", hardware.kind)
                raise WorkerError(f"{describe_agreement(cosine)}, where {needed} is needed")
            yield VerifiedEncoder(encoder, cosine, len(gpus))


def until_one_works(
    work: Callable[[DeviceAttempt], Result], request: DeviceRequest, **listeners: Callable[[Any], object]
) -> Result:
    """Run `work`, and whenever the hardware that it tried fails, run it again on the next that the request allows."""
    faults: dict[str, str] = {}
    while True:
        tried: list[str] = []
        on_trying = partial(_note_attempt, tried, faults)
        all_listeners: Listeners = {"trying": on_trying, "too_coarse": lambda _: None, **listeners}
        try:
            return run_in_worker(partial(_start, work, request, faults), all_listeners)
        except WorkerError as error:
            if not tried:
                raise
            faults[tried[0]] = str(error)


def needed_cosine(precision: str) -> float:
    """bfloat16 keeps all but a rare sentence above 0.9998. int8 is coarser, and is used only when asked for."""
    return 0.99 if precision == "int8" else 0.999


def least_cosine(vectors: ArrayLike, reference: ArrayLike) -> float:
    """The least cosine between a vector and its reference. It is NaN if any is zero or not finite."""
    a = np.asarray(vectors, dtype=np.float64)
    b = np.asarray(reference, dtype=np.float64)
    with np.errstate(all="ignore"):
        return float(np.min(np.vecdot(a, b) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)))


def describe_agreement(cosine: float) -> str:
    return f"least cosine {cosine:.5f} with float32 on the CPU"


def _start(
    work: Callable[[DeviceAttempt], Result], request: DeviceRequest, faults: Mapping[str, str], tell: Tell
) -> Result:
    os.environ["HF_HUB_OFFLINE"] = "1"  # The model is on disk, and a compute node may have no network.
    os.environ["HF_HUB_DISABLE_PROGRESS_BARS"] = "1"
    os.environ.setdefault("TRANSFORMERS_VERBOSITY", "error")
    warnings.filterwarnings("ignore", module=r"torch\.cuda")  # `find_gpus` says the same, with the remedy.
    return work(DeviceAttempt(request, faults, tell))


def _note_attempt(tried: list[str], faults: Mapping[str, str], hardware: str) -> None:
    tried.append(hardware)
    if faults:
        failed, why = list(faults.items())[-1]
        warnings.warn(f"Fell back from {failed} to {hardware}: {why}.", stacklevel=1)


def _remedy(last: "Hardware") -> str:
    if last.precision != "float32":
        return "Set embedding.precision to auto or float32."
    if last.gpu:
        return "Free or mend the GPU, or set embedding.device to cpu and embedding.gpus to 0."
    return "If memory ran out, run again with fewer --cores."
