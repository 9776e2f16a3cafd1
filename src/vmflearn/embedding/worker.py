"""Running a model in a process of its own, on hardware that gives the vectors that the CPU gives in float32.

The worker is a fresh interpreter, since neither CUDA nor Metal survives a fork. It reads its work from standard input
and answers on standard output, both in pickles. `multiprocessing` is not used, because its workers run the user's
script again unless that has a `__main__` guard.
"""

import errno
import os
import pickle
import signal
import subprocess
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import partial
from typing import IO, TYPE_CHECKING, Any, TypeVar

import joblib
import numpy as np
from numpy.typing import ArrayLike

from vmflearn.errors import UserError

if TYPE_CHECKING:
    from vmflearn.embedding.hardware import Hardware

Result = TypeVar("Result")
Tell = Callable[[str, Any], None]
Listeners = Mapping[str, Callable[[Any], object]]

WORKER = "from vmflearn.embedding.worker import serve; serve()"


class WorkerError(RuntimeError):
    """The work raised an error that no user caused, or its process died."""


def is_out_of_memory(error: BaseException) -> bool:
    """Whether main memory ran out, which torch and safetensors report with several classes of error."""
    signs = (os.strerror(errno.ENOMEM), "DefaultCPUAllocator", "std::bad_alloc")
    return isinstance(error, MemoryError) or any(sign in str(error) for sign in signs)


def run_in_worker(work: Callable[[Tell], Result], listeners: Listeners) -> Result:
    """`work` must be picklable. When it calls `tell(topic, value)`, that topic's listener gets the value here."""
    # The worker must find the modules that this process finds.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    if joblib.cpu_count() < (os.cpu_count() or 1):  # torch would start a thread for each core, also in a container.
        environment.setdefault("OMP_NUM_THREADS", str(joblib.cpu_count()))
    command = [sys.executable, "-P", "-u", "-c", WORKER]  # What it had buffered would be lost when it is ended.
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as worker:
        assert worker.stdin
        assert worker.stdout
        try:
            with suppress(BrokenPipeError), worker.stdin:  # A worker that died at once is reported below.
                pickle.dump(work, worker.stdin)
            return _listen(worker.stdout, listeners)
        except (EOFError, pickle.UnpicklingError):
            raise WorkerError(f"it crashed: {_describe_status(worker.wait())}") from None
        finally:
            worker.kill()  # Once it has answered, it would spend a second on unloading torch.


def _listen(messages: IO[bytes], listeners: Listeners) -> Any:
    while True:
        topic, value = pickle.load(messages)
        if topic == "result":
            return value
        if topic == "error":
            raise value
        if topic == "warning":
            warnings.warn(value, stacklevel=1)
        else:
            listeners[topic](value)


def _describe_status(status: int) -> str | None:
    return signal.strsignal(-status) if status < 0 else f"exit status {status}"


def serve() -> None:
    """The worker's main function."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # On Ctrl-C, the process that started this one ends it.
    messages = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What libraries print must not get among the messages.

    def tell(topic: str, value: Any) -> None:
        messages.write(pickle.dumps((topic, value)))
        messages.flush()

    warnings.showwarning = lambda message, *_, **__: tell("warning", str(message))
    try:
        work = pickle.load(sys.stdin.buffer)
        tell("result", work(tell))
    except Exception as error:
        tell("error", _error_to_raise(error))


def _error_to_raise(error: Exception) -> Exception:
    """Libraries' own errors may not be picklable, so they are printed here and sent as text."""
    if isinstance(error, UserError):
        return error
    if is_out_of_memory(error):
        traceback.print_exc()
        return MemoryError()
    # A library that cannot be loaded is an OSError too, but one without a number.
    if isinstance(error, WorkerError) or (isinstance(error, OSError) and error.errno):
        return error
    traceback.print_exc()
    first_line = str(error).strip().partition("\n")[0]
    return WorkerError(f"{type(error).__name__}: {first_line}")


@dataclass(frozen=True)
class DeviceRequest:
    """Where the settings allow a job to run."""

    device: str = "auto"
    precision: str = "auto"
    asked_for_gpu: bool = False
    shards_per_gpu: int = 1


@dataclass(frozen=True)
class DeviceAttempt:
    """One try, in a process of its own, at the best hardware that has not failed yet."""

    request: DeviceRequest
    faults: Mapping[str, str]
    tell: Tell

    @contextmanager
    def take_hardware(self, job: int) -> Iterator["Hardware"]:
        """A GPU is held until the block ends. Jobs of different numbers ask for different GPUs first."""
        from vmflearn.embedding.hardware import candidates, start_using, take_turn

        allowed = candidates(self.request.device, self.request.precision, self.request.asked_for_gpu)
        left = [hardware for hardware in allowed if str(hardware) not in self.faults]
        if not left:
            last = allowed[-1]
            raise UserError(f"Cannot embed on {last}: {self.faults[str(last)]}. {_remedy(last)}")

        gpus = list(dict.fromkeys(hardware.gpu for hardware in left if hardware.gpu))
        with take_turn(gpus, self.request.shards_per_gpu, job) if gpus else nullcontext() as gpu:
            hardware = next(hardware for hardware in left if hardware.gpu == gpu)
            self.tell("trying", str(hardware))
            if gpu:
                start_using(gpu)
            yield hardware


def until_one_works(
    work: Callable[[DeviceAttempt], Result], request: DeviceRequest, **listeners: Callable[[Any], object]
) -> Result:
    """Run `work`, and whenever the hardware that it tried fails, run it again on the next that the request allows."""
    faults: dict[str, str] = {}
    while True:
        tried: list[str] = []
        all_listeners: Listeners = {"trying": partial(_note_attempt, tried, faults), **listeners}
        try:
            return run_in_worker(partial(_start, work, request, faults), all_listeners)
        except WorkerError as error:
            if not tried:
                raise
            faults[tried[0]] = str(error)


def needed_cosine(precision: str) -> float:
    """bfloat16 keeps all but a rare sentence above 0.9998. int8 is coarser, and is used only when asked for."""
    return 0.99 if precision == "int8" else 0.999


def require_agreement(vectors: ArrayLike, reference: ArrayLike, precision: str) -> float:
    """The least cosine of a sample's vectors with those of the CPU in float32. If it is too low, the hardware fails."""
    cosine = least_cosine(vectors, reference)
    needed = needed_cosine(precision)
    if not cosine >= needed:  # NaN fails too.
        raise WorkerError(f"{describe_agreement(cosine)}, where {needed} is needed")
    return cosine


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
