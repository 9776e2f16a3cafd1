"""Where and in what precision a model runs, why a GPU cannot be used, and whose turn it is on each."""

import itertools
import os
import re
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock
import torch

from vmflearn.errors import UserError

# Major numbers of compute capability.
AMPERE = 8  # the first with bfloat16
BLACKWELL = 10


@dataclass(frozen=True)
class Gpu:
    device: str  # torch's name for it in this process
    name: str
    identity: str  # the same in every process, whatever CUDA_VISIBLE_DEVICES says
    has_bfloat16: bool


def find_gpus() -> tuple[list[Gpu], list[str]]:
    """The usable GPUs, and for each that is there but unusable, the cause and the remedy."""
    if torch.backends.mps.is_available():
        return [Gpu("mps", "Apple GPU", "mps", has_bfloat16=False)], []
    if not torch.cuda.is_available():
        return [], _driver_problems()

    try:
        # Until CUDA has started, torch counts what the driver lists. With MIG that is more than a process can use.
        torch.cuda.init()
        cards = [torch.cuda.get_device_properties(index) for index in range(torch.cuda.device_count())]
    except Exception as error:  # torch raises several classes here, among them AssertionError.
        return [], [_cannot_use(error)]

    usable = []
    problems = []
    for index, card in enumerate(cards):
        if problem := _misfit(card.major, card.minor):
            problems.append(f"The {card.name} has compute capability {card.major}.{card.minor}, but {problem}")
        else:
            usable.append(Gpu(f"cuda:{index}", card.name, str(card.uuid), has_bfloat16=card.major >= AMPERE))
    return usable, problems


def start_using(gpu: Gpu) -> None:
    """These switches hold for the whole process, which is a worker of our own."""
    if not gpu.device.startswith("cuda"):
        return
    torch.cuda.set_device(gpu.device)  # Otherwise every job also takes memory on the first GPU.
    # cuDNN's attention builds a plan for each new shape, and nearly every batch of sentences has one.
    torch.backends.cuda.enable_cudnn_sdp(False)
    # Its convolutions round float32 to TF32, and fail where the system has another version of cuDNN.
    torch.backends.cudnn.enabled = False


def _misfit(major: int, minor: int) -> str | None:
    listed = " ".join(torch.cuda.get_arch_list())  # AMD's are named otherwise, and are tested by use.
    built_for = [int(number) for number in re.findall(r"(?:sm|compute)_(\d+)", listed)]
    if not built_for:
        return None
    if 10 * major + minor < min(built_for):
        return f"this build of torch needs {min(built_for) / 10}. {_other_build('cu126')}"
    if major > max(built_for) // 10 and "compute" not in listed:  # PTX would run on newer GPUs too.
        return f"this build of torch ends at {max(built_for) / 10}. {_other_build('cu129')}"
    return None


def why_no_gpu(device: str) -> str:
    if device == "mps" or torch.version.cuda or torch.version.hip or torch.backends.mps.is_built():
        return "torch finds no such GPU. Check that this machine or job has one, and its driver."
    return f"torch {torch.__version__} is built without CUDA. {_other_build('default')}"


def _driver_problems() -> list[str]:
    """Find faults of the driver by starting CUDA. torch warns of them only once, perhaps during an import."""
    try:
        if torch.version.cuda:
            torch.cuda.init()
    except RuntimeError as error:
        cause = str(error).partition(". ")[0]
        if "too old" in cause:
            return [f"{cause} for torch {torch.__version__}. {_other_build(_build_for_old_driver())}"]
        if not cause.startswith(("Found no NVIDIA driver", "No CUDA GPUs")):
            return [_cannot_use(error)]
    return []


def _cannot_use(error: Exception) -> str:
    cause = re.split(r"\. |\n", str(error).strip())[0]
    return f"torch cannot use the GPU ({cause}). Check that nvidia-smi works."


def _build_for_old_driver() -> str:
    """cu126, unless a GPU is a Blackwell, for which that has no kernels. With this driver, torch cannot tell."""
    query = ["nvidia-smi", "--query-gpu=compute_cap", "--format=csv,noheader"]
    with suppress(OSError, subprocess.SubprocessError):
        majors = re.findall(r"(\d+)\.\d", subprocess.check_output(query, text=True, timeout=30))
        if any(int(major) >= BLACKWELL for major in majors):
            return "cu129"
    return "cu126"


def _other_build(build: str) -> str:
    if build == f"cu{torch.version.cuda}".replace(".", ""):
        return "No other build fits better. To use the CPU, set embedding.device to cpu and embedding.gpus to 0."
    index = "" if build == "default" else f" --index-url https://download.pytorch.org/whl/{build}"
    pip = f"pip install --force-reinstall torch=={torch.__version__.partition('+')[0]}{index}"
    return f"Install a build that fits with `./reproduce setup --torch {build}`, or outside a clone `{pip}`."


@contextmanager
def take_turn(gpus: Sequence[Gpu], jobs_per_gpu: int, first: int) -> Iterator[Gpu]:
    """Wait for a place on one of these GPUs, asking from `first` on. The system frees it when the process ends."""
    start = first % len(gpus)
    order = [*gpus[start:], *gpus[:start]]
    # The locks are not in the cache, which may be shared between machines or may not support them.
    prefix = Path(tempfile.gettempdir(), f"vmflearn-{os.getuid()}")
    while True:
        for place, gpu in itertools.product(range(jobs_per_gpu), order):
            with ExitStack() as held:
                try:
                    held.enter_context(filelock.FileLock(f"{prefix}-{gpu.identity}-{place}.lock", timeout=0))
                except filelock.Timeout:
                    continue
                except (OSError, NotImplementedError) as error:
                    warnings.warn(
                        f"Shards may share a GPU, since {prefix.parent} has no locks ({error}).", stacklevel=1
                    )
                yield gpu
                return
        time.sleep(0.5)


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
