"""Inputs in, vectors out. What the vector store lacks is embedded by a worker process, on verified hardware."""

import errno
import time
import warnings
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from vmflearn.encoders.agreement import DeviceAttempt, DeviceRequest, VerifiedEncoder, until_one_works
from vmflearn.encoders.isolation import Tell, WorkerError, is_out_of_memory
from vmflearn.encoders.recipes import open_store, own_resampling
from vmflearn.encoders.workload import Encoder, EncoderSettings, Workload
from vmflearn.errors import UserError
from vmflearn.storage.files import ChangedError, unchanged
from vmflearn.storage.records import ModelRecord
from vmflearn.storage.vectors import Remembered

if TYPE_CHECKING:
    from vmflearn.encoders.hardware import Hardware

# A stop loses at most this many vectors, which is a few minutes' work for a CPU.
SAVE_EVERY = {"sentences": 4000, "images": 500}

Inputs = Mapping[str, Any]  # by key
Reference = dict[str, list[float]]  # a sample's vectors from the CPU in float32, by key


@dataclass(frozen=True)
class Placement:
    """Where vectors are made and kept. A change to it embeds nothing again."""

    cache: str
    device: str = "auto"
    asked_for_gpu: bool = False
    shards_per_gpu: int = 1


@dataclass(frozen=True)
class Embedded:
    vectors: NDArray[np.float32]  # as the model gives them, so not always of unit length
    model: ModelRecord


class Embedder:
    """`embed` does it all at once; a run's jobs use the other methods.

    It is pickled and sent to the worker, where the methods that load the model run.
    """

    def __init__(self, workload: Workload, settings: EncoderSettings, placement: Placement) -> None:
        self.workload = workload
        self.settings = settings
        self.device_request = DeviceRequest(
            placement.device, settings.precision, placement.asked_for_gpu, placement.shards_per_gpu
        )

        self.cache = Path(placement.cache)
        checksums = settings.model.checksums(self.cache)
        resample = own_resampling(Path(settings.model.folder))
        self.store = open_store(
            self.cache, workload.kind, checksums, settings.precision, prompt=settings.prompt, resample=resample
        )

        self.record = ModelRecord(name=settings.model.name, sha256=checksums)
        if settings.prompt:
            self.record["prompt"] = settings.prompt

    def embed(self, order: Sequence[str], show_progress: bool = False) -> Embedded:
        """Embed what is new in the workload, and return the vectors in this `order` of keys, which may repeat."""
        new = self.unknown(self.workload.keys)
        if new:
            with tqdm(
                total=len(new), desc="Embedding", unit=f" {self.workload.kind}", disable=not show_progress
            ) as bar:
                work = partial(self._embed_in_worker, new)
                # After a fall back to other hardware, the count goes on from what is in the store.
                listeners = {"began": lambda done: bar.update(done - bar.n), "advanced": bar.update}
                until_one_works(work, self.device_request, **listeners)
        return assemble(order, self.store.find(self.workload.keys), self.record)

    def unknown(self, keys: Sequence[str]) -> list[str]:
        known = self.store.find(keys)
        return [key for key in keys if key not in known]

    # The methods below run in a worker process, since they load torch.

    def _embed_in_worker(self, keys: list[str], attempt: DeviceAttempt) -> None:
        inputs = self.workload.read()
        reference = self.make_reference(inputs, replace(self.workload, keys=keys).sample)
        with self.verified_encoder(attempt, inputs, reference) as verified:
            left = self.unknown(keys)
            attempt.tell("began", len(keys) - len(left))
            self.embed_into_store(verified.encoder, inputs, left, attempt.tell)

    def make_reference(self, inputs: Inputs, keys: Sequence[str]) -> Reference:
        """This is the model's first use, so its faults show here. A download is then marked to be made again."""
        from vmflearn.encoders.hardware import Hardware

        model = self.settings.model
        sample = [inputs[key] for key in keys]
        try:
            vectors = self._load(Hardware("float32")).encode(sample).vectors
        except Exception as error:  # A model's files can be wrong in more ways than its library has classes for.
            if not _may_be_models_fault(error):
                raise
            if model.manifest:  # A copy from HF_HOME may be partial, so the next run should ask the hub again.
                model.manifest.unlink(missing_ok=True)
            raise UserError(f"Cannot use the model {model.name}: {error}") from error

        self._require_directions(vectors, sample, is_float32_cpu=True)
        return dict(zip(keys, vectors.tolist(), strict=True))

    def verified_encoder(
        self, attempt: DeviceAttempt, inputs: Inputs, reference: Reference, shard: int = 0
    ) -> AbstractContextManager[VerifiedEncoder]:
        sample = [inputs[key] for key in reference]
        return attempt.load_and_verify(self._load, sample, list(reference.values()), shard)

    def embed_into_store(self, encoder: Encoder, inputs: Inputs, keys: Sequence[str], tell: Tell) -> None:
        hardware = encoder.hardware
        chunk_size = SAVE_EVERY[self.workload.kind]
        for start in range(0, len(keys), chunk_size):
            chunk_keys = keys[start : start + chunk_size]
            chunk = [inputs[key] for key in chunk_keys]

            started = time.perf_counter()
            vectors, truncated = encoder.encode(chunk, partial(tell, "advanced"))
            self._require_directions(
                vectors, chunk, is_float32_cpu=hardware.precision == "float32" and not hardware.gpu
            )
            seconds_each = (time.perf_counter() - started) / len(chunk)

            device = hardware.describe()
            self.store.add(
                {
                    key: Remembered(vector, is_cut, seconds_each, device, hardware.precision)
                    for key, vector, is_cut in zip(chunk_keys, vectors, truncated, strict=True)
                }
            )

    def _load(self, hardware: "Hardware") -> Encoder:
        """The store is named after the model's files, so vectors from any other files must not get into it."""
        model = self.settings.model
        with unchanged(Path(model.folder)):
            if model.checksums(self.cache) != self.record["sha256"]:
                raise ChangedError(model.folder)
            return self.workload.load_encoder(self.settings, hardware)

    def _require_directions(self, vectors: NDArray[np.float32], inputs: Sequence[Any], is_float32_cpu: bool) -> None:
        """float16 can overflow on an input that was not in the sample. Such a vector must never be remembered.

        In float32 on the CPU the input is to blame. On other hardware, the error lets the next be tried.
        """
        has_direction = np.isfinite(vectors).all(axis=1) & vectors.any(axis=1)
        if has_direction.all():
            return
        culprit = inputs[int(has_direction.argmin())]
        shown = repr(culprit[:60]) if isinstance(culprit, str) else "an image"
        problem = f"{self.settings.model.name} gives a vector of zeros, NaN or infinity for {shown}"
        if is_float32_cpu:
            raise UserError(f"{problem}. Remove that, or choose another model.")
        raise WorkerError(problem)


def _may_be_models_fault(error: Exception) -> bool:
    """Not so for a changed input, a broken installation, or a machine that is short of something."""
    if isinstance(error, OSError) and error.errno not in {None, errno.ENOENT}:
        return False
    return not (isinstance(error, ChangedError | ImportError) or is_out_of_memory(error))


def assemble(keys: Sequence[str], remembered: Mapping[str, Remembered], model: ModelRecord) -> Embedded:
    """The vectors of these keys in their order, with a record of how they were made."""
    record = model.copy()
    record["device"] = ", ".join(sorted({row.device for row in remembered.values()}))
    record["precision"] = ", ".join(sorted({row.precision for row in remembered.values()}))
    record["seconds"] = float(sum(row.seconds for row in remembered.values()))
    record["truncated"] = int(sum(remembered[key].truncated for key in keys))
    if record["truncated"]:
        warnings.warn(f"Sentences cut at the model's length limit: {record['truncated']:,}.", stacklevel=1)
    return Embedded(np.array([remembered[key].vector for key in keys]), record)
