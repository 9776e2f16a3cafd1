"""Sentences and images to vectors. A worker process embeds what the vector store lacks, on verified hardware."""

import errno
import math
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from vmflearn.data.items import Bags, Images
from vmflearn.embedding.languages import why_not_english
from vmflearn.embedding.models import MULTILINGUAL, Model, fetch_if_absent, knows_only_english
from vmflearn.embedding.store import StoredVector, VectorStore, open_store, own_resampling, prepare_cache
from vmflearn.embedding.worker import (
    DeviceAttempt,
    DeviceRequest,
    WorkerError,
    is_out_of_memory,
    require_agreement,
    until_one_works,
)
from vmflearn.errors import UserError
from vmflearn.storage.files import ChangedError, digest, unchanged
from vmflearn.storage.formats import ModelRecord

if TYPE_CHECKING:
    from vmflearn.embedding.hardware import Hardware


# A device is compared with the CPU on this many inputs, which cost the CPU about a second.
SAMPLE_SIZE = {"sentences": 16, "images": 4}
# A stop loses at most this many vectors, which is a few minutes' work for a CPU.
SAVE_EVERY = {"sentences": 4000, "images": 500}
# Embedding a sentence costs as much as this many characters more, for the tokens that mark its start and end.
OVERHEAD = 10

OnProgress = Callable[[int], object]  # is told how many more inputs are done


class Encoded(NamedTuple):
    vectors: NDArray[np.float32]
    truncated: NDArray[np.bool_]  # whether each input is longer than the model's limit


class Encoder(Protocol):
    hardware: "Hardware"

    def encode(self, inputs: Sequence[Any], /, on_progress: OnProgress | None = None) -> Encoded: ...


@dataclass(frozen=True)
class Workload:
    """What there is to embed. It is sent to a worker process, so both functions must be picklable."""

    kind: str  # sentences or images
    keys: list[str]  # a hash of each input, item by item, under which its vector is remembered
    sizes: list[int]  # how many inputs each item has
    costs: dict[str, int]  # of each distinct input, in the order in which they are embedded
    read: Callable[[], Mapping[str, Any]]  # gives the inputs by key
    load_encoder: Callable[["Embedder", "Hardware"], Encoder]
    language: str = "en"
    white_levels: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of_sentences(cls, split_texts: Sequence[Sequence[str]], language: str) -> Self:
        sentences = [sentence for text in split_texts for sentence in text]
        keys = [sentence_key(sentence) for sentence in sentences]
        distinct = dict(zip(keys, sentences, strict=True))
        # Sorted by length, those that are embedded together need little padding.
        by_length = sorted(distinct, key=lambda key: (len(distinct[key]), key))
        costs = {key: len(distinct[key]) + OVERHEAD for key in by_length}
        sizes = [len(text) for text in split_texts]
        return cls("sentences", keys, sizes, costs, distinct.copy, _load_sentence_encoder, language)

    @classmethod
    def of_images(cls, images: Images) -> Self:
        sizes = [1] * len(images.keys)
        costs = dict.fromkeys(images.keys, 1)
        read = partial(_openers_by_key, images)
        return cls("images", images.keys, sizes, costs, read, _load_image_encoder, white_levels=images.white_levels)

    def shards(self, count: int) -> list[list[str]]:
        """Runs of the distinct keys, each with an equal amount of work."""
        keys = np.array(list(self.costs))
        work_so_far = np.cumsum(list(self.costs.values()))
        owners = (work_so_far - 1) * count // work_so_far[-1]
        return [keys[owners == shard].tolist() for shard in range(count)]


def sentence_key(sentence: str) -> str:
    return digest(sentence)[:32]


def _openers_by_key(images: Images) -> dict[str, Any]:
    return dict(zip(images.keys, images.openers(), strict=True))


def _load_sentence_encoder(embedder: "Embedder", hardware: "Hardware") -> Encoder:
    from vmflearn.embedding.sentences import SentenceEncoder

    return SentenceEncoder(Path(embedder.model.folder), hardware, embedder.prompt, embedder.windows)


def _load_image_encoder(embedder: "Embedder", hardware: "Hardware") -> Encoder:
    from vmflearn.embedding.images import ImageEncoder

    return ImageEncoder(Path(embedder.model.folder), hardware)


@dataclass(frozen=True)
class Embedder:
    """A model with its settings. It is pickled and sent to the worker, the only process that loads torch."""

    model: Model
    cache: str
    precision: str = "auto"
    prompt: str | None = None
    windows: bool = True  # whether an overlong text is embedded whole, or cut as in the paper

    # Where it runs. A change to these embeds nothing again.
    device: str = "auto"
    asked_for_gpu: bool = False
    shards_per_gpu: int = 1

    @property
    def cache_folder(self) -> Path:
        return Path(self.cache).expanduser()

    @cached_property
    def checksums(self) -> dict[str, str]:
        """Of the model's files, which are downloaded first if need be."""
        fetch_if_absent(self.model.download, self.cache_folder)
        return self.model.checksums(self.cache_folder)

    def store(self, kind: str) -> VectorStore:
        checksums = self.checksums
        resample = own_resampling(Path(self.model.folder))
        return open_store(self.cache_folder, kind, checksums, self.precision, self.prompt, resample, self.windows)

    def embed(self, workload: Workload, show_progress: bool = False) -> Bags:
        """The vectors as the model gives them, so not always of unit length."""
        store = self.store(workload.kind)
        self.warn_of_language(workload)
        found = store.find(workload.keys)
        new = [key for key in workload.costs if key not in found]
        if new:
            prepare_cache(self.cache_folder, store.folder)
            title = f"Embedding with {self.model.name.rpartition('/')[2]}"
            with tqdm(total=len(new), desc=title, unit="", disable=not show_progress) as bar:
                self.fill_store(workload, [new], lambda done: bar.update(done - bar.n))
            found |= store.find(new)
        vectors = np.array([found[key].vector for key in workload.keys])
        return Bags(vectors, np.array(workload.sizes), self._record(workload, found))

    def unknown(self, kind: str, keys: Sequence[str]) -> list[str]:
        known = self.store(kind).find(keys)
        return [key for key in keys if key not in known]

    def fill_store(self, workload: Workload, shards: list[list[str]], on_done: OnProgress, job: int = 0) -> None:
        """Embed the shards of keys, which must have something new. `on_done` is told how many are done in all."""
        request = DeviceRequest(self.device, self.precision, self.asked_for_gpu, self.shards_per_gpu)
        until_one_works(partial(self._embed_in_worker, workload, shards, job), request, done=on_done)

    def warn_of_language(self, workload: Workload) -> None:
        if workload.kind != "sentences":
            return
        sign = why_not_english(list(workload.read().values()), workload.language)
        if sign and knows_only_english(Path(self.model.folder)):
            problem = f"{sign}, but {self.model.name} seems to know only English, so its vectors will mean little."
            warnings.warn(f"{problem} Choose another, such as {MULTILINGUAL}.", stacklevel=1)

    def _record(self, workload: Workload, found: Mapping[str, StoredVector]) -> ModelRecord:
        record = ModelRecord(
            name=self.model.name,
            sha256=self.checksums,
            device=", ".join(sorted({row.device for row in found.values()})),
            precision=", ".join(sorted({row.precision for row in found.values()})),
            seconds=math.fsum(row.seconds for row in found.values()),
            truncated=int(sum(found[key].truncated for key in workload.keys)),
        )
        agreements = [row.agreement for row in found.values() if math.isfinite(row.agreement)]
        if agreements:
            record["agreement"] = float(min(agreements))
        if self.prompt:
            record["prompt"] = self.prompt
        if workload.white_levels:
            record["white_levels"] = workload.white_levels
        if record["truncated"]:
            warnings.warn(f"Sentences cut at the model's length limit: {record['truncated']:,}.", stacklevel=1)
        return record

    # The methods below run in the worker.

    def _embed_in_worker(self, workload: Workload, shards: list[list[str]], job: int, attempt: DeviceAttempt) -> None:
        inputs = workload.read()
        keys = [key for shard in shards for key in shard]
        new = set(self.unknown(workload.kind, keys))  # Hardware that failed may have done some.
        done = len(keys) - len(new)

        def count(more: int) -> None:
            nonlocal done
            done += more
            attempt.tell("done", done)

        # From the first to the last, which for sentences is from the shortest to the longest.
        rows = np.unique(np.linspace(0, len(keys) - 1, SAMPLE_SIZE[workload.kind]).astype(int))
        sample = [inputs[keys[row]] for row in rows]
        load = lru_cache(maxsize=1)(partial(self._load, workload))  # In float32 on the CPU, one model serves twice.
        reference = self._reference(load, sample)

        with attempt.take_hardware(job) as hardware:
            encoder = load(hardware)
            agreement = require_agreement(encoder.encode(sample).vectors, reference, hardware.precision)
            chunk_size = SAVE_EVERY[workload.kind]
            for shard in shards:
                left = [key for key in shard if key in new]
                for start in range(0, len(left), chunk_size):
                    chunk = {key: inputs[key] for key in left[start : start + chunk_size]}
                    self.store(workload.kind).add(self._encode(encoder, chunk, agreement, count))

    def _reference(self, load: Callable[["Hardware"], Encoder], sample: list[Any]) -> NDArray[np.float32]:
        """The sample's vectors from the CPU in float32. This is the model's first use, so its faults show here."""
        from vmflearn.embedding.hardware import Hardware

        try:
            vectors = load(Hardware("float32")).encode(sample).vectors
        except Exception as error:  # A model's files can be wrong in more ways than its library has classes for.
            if not _may_be_models_fault(error):
                raise
            if self.model.manifest:  # A copy from HF_HOME may be partial, so the next run should ask the hub again.
                self.model.manifest.unlink(missing_ok=True)
            raise UserError(f"Cannot use the model {self.model.name}: {error}") from error
        self._require_directions(vectors, sample, is_float32_cpu=True)
        return vectors

    def _load(self, workload: Workload, hardware: "Hardware") -> Encoder:
        """The store is named after the model's files, so vectors from any other files must not get into it."""
        with unchanged(Path(self.model.folder)):
            if self.model.checksums(self.cache_folder) != self.checksums:
                raise ChangedError(self.model.folder)
            return workload.load_encoder(self, hardware)

    def _encode(
        self, encoder: Encoder, chunk: dict[str, Any], agreement: float, on_progress: OnProgress
    ) -> dict[str, StoredVector]:
        hardware = encoder.hardware
        inputs = list(chunk.values())
        started = time.perf_counter()
        vectors, truncated = encoder.encode(inputs, on_progress)
        seconds_each = (time.perf_counter() - started) / len(chunk)
        self._require_directions(vectors, inputs, is_float32_cpu=hardware.precision == "float32" and not hardware.gpu)
        how = (seconds_each, hardware.describe(), hardware.precision, agreement)
        return {
            key: StoredVector(vector, is_cut, *how)
            for key, vector, is_cut in zip(chunk, vectors, truncated, strict=True)
        }

    def _require_directions(self, vectors: NDArray[np.float32], inputs: Sequence[Any], is_float32_cpu: bool) -> None:
        """float16 can overflow on an input that was not in the sample. Such a vector must never be remembered.

        In float32 on the CPU the input is to blame. On other hardware, the error lets the next be tried.
        """
        has_direction = np.isfinite(vectors).all(axis=1) & vectors.any(axis=1)
        if has_direction.all():
            return
        culprit = inputs[int(has_direction.argmin())]
        shown = repr(culprit[:60]) if isinstance(culprit, str) else "an image"
        problem = f"{self.model.name} gives a vector of zeros, NaN or infinity for {shown}"
        if is_float32_cpu:
            raise UserError(f"{problem}. Remove that, or choose another model.")
        raise WorkerError(problem)


def _may_be_models_fault(error: Exception) -> bool:
    """Not so for a changed input, a broken installation, or a machine that is short of something."""
    if isinstance(error, OSError) and error.errno not in {None, errno.ENOENT}:
        return False
    return not (isinstance(error, ChangedError | ImportError) or is_out_of_memory(error))
