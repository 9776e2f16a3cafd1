"""The jobs that sentences and images share: checking a model, and embedding a shard. Only their workers load torch."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vmflearn.encoders.agreement import DeviceAttempt, DeviceRequest, until_one_works
from vmflearn.encoders.isolation import Tell, WorkerError, is_out_of_memory
from vmflearn.encoders.models import model_checksums
from vmflearn.encoders.recipes import open_store, own_resampling
from vmflearn.encoders.shard_locks import lock_shard
from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.tally import Tally
from vmflearn.storage.vectors import COLUMNS

if TYPE_CHECKING:
    from vmflearn.encoders.hardware import Hardware

Settings = dict[str, Any]

SAMPLE_SIZE = {"sentences": 16, "images": 4}
SAVE_EVERY = {"sentences": 4000, "images": 500}


@dataclass(frozen=True)
class Items:
    """The distinct sentences or images of a run. It is sent to workers, so both functions must be picklable."""

    kind: str
    keys: list[str]
    read: Callable[[], Mapping[str, Any]]  # the items by key
    encoder: Callable[[Path, "Hardware"], Any]

    @property
    def sample(self) -> list[str]:
        """Keys from the first to the last, which for sentences is from the shortest to the longest."""
        rows = np.linspace(0, len(self.keys) - 1, SAMPLE_SIZE[self.kind]).astype(int)
        return [self.keys[row] for row in np.unique(rows)]


class Embedding:
    def __init__(
        self,
        items: Items,
        manifests: list[Path],
        model: Settings,
        cache: str,
        prompt: str | None = None,
        takes_over: bool = False,
        **request: Any,
    ) -> None:
        self.items, self.name, self.manifests, self.request = items, model["name"], manifests, DeviceRequest(**request)
        self.prompt, self.takes_over = prompt, takes_over
        self.folder = Path(model["folder"])
        self.files = model_checksums(model, manifests, Path(cache))
        variations = {"prompt": prompt, "resample": own_resampling(self.folder)}
        self.store = open_store(Path(cache), items.kind, self.files, self.request.precision, **variations)

    def check(self, output: Path, try_device: bool) -> str:
        """Write the sample's reference vectors and, with `try_device`, make sure that this machine can embed."""
        new = len(self.items.keys) - len(self.store.find(self.items.keys))
        record = until_one_works(partial(self._check, try_device and new > 0), self.request)
        formats.save_json(output, record)
        return "; ".join(filter(None, [f"{new:,} new of {len(self.items.keys):,}", record["trial"]]))

    def embed(self, shards: Sequence[Sequence[str]], shard: int, check: Path, output: Path) -> None:
        """Write the vectors of one of these lists of keys. The model loads only if some are new.

        Loading and verifying it takes seconds. So with `takes_over`, the job goes on to embed every shard that no other
        job has begun, and the jobs of those shards find their vectors in the store.
        """
        keys, tally = shards[shard], Tally(output.parent, len(self.items.keys))
        with lock_shard(output.parent, shard, wait=True) if self.takes_over else nullcontext():
            found = self.store.find(keys)
            print(f"{len(keys)} {self.items.kind}, of which {len(keys) - len(found)} are new")
            tally.begin((shard, len(found), len(keys)))
            if len(found) < len(keys):
                work = partial(self._embed, shards, shard, output.parent, formats.load_json(check)["reference"])
                until_one_works(work, self.request, began=tally.begin, advanced=tally.add, note=print)
                found = self.store.find(keys)
        columns = {name: np.array([found[key][at] for key in keys]) for at, name in enumerate(COLUMNS)}
        model = {"name": self.name, "sha256": self.files} | ({"prompt": self.prompt} if self.prompt else {})
        formats.save(output, model, keys=list(keys), **columns)

    def _check(self, try_device: bool, attempt: DeviceAttempt) -> dict[str, Any]:
        from vmflearn.encoders.hardware import Hardware

        items = self.items.read()
        sample = [items[key] for key in self.items.sample]
        try:
            vectors = self._load(Hardware("float32")).encode(sample)[0]
        except Exception as error:  # A model's files can be wrong in more ways than its library has classes for.
            if is_out_of_memory(error):
                raise
            for manifest in self.manifests:  # A copy from HF_HOME may be partial: the next run asks the hub again.
                manifest.unlink(missing_ok=True)
            raise UserError(f"Cannot use the model {self.name}: {error}") from error
        self._require_directions(vectors, sample, is_exact=True)
        reference = dict(zip(self.items.sample, vectors.tolist(), strict=True))
        if not try_device:
            return {"reference": reference, "trial": None, "gpus": 0}
        with attempt.load_and_verify(self._load, sample, vectors) as verified:
            return {"reference": reference, "trial": str(verified), "gpus": verified.gpus}

    def _embed(
        self,
        shards: Sequence[Sequence[str]],
        own: int,
        folder: Path,
        reference: dict[str, list[float]],
        attempt: DeviceAttempt,
    ) -> None:
        items = self.items.read()
        # Verify again: on a cluster or among several GPUs, this may not be the hardware that was checked.
        sample = [items[key] for key in reference]
        with attempt.load_and_verify(self._load, sample, list(reference.values()), own) as verified:
            attempt.tell("note", str(verified))
            embed_shard = partial(self._embed_shard, items, verified.encoder, attempt.tell)
            embed_shard(own, shards[own])
            if not self.takes_over or attempt.faults:  # A fault may pass, so the next job tries the best device again.
                return
            for shard in sorted(set(range(len(shards))) - {own}):
                with lock_shard(folder, shard, wait=False) as acquired:
                    if acquired:
                        attempt.tell("note", f"going on to shard {shard}")
                        embed_shard(shard, shards[shard])

    def _embed_shard(self, items: Mapping[str, Any], encoder: Any, tell: Tell, shard: int, keys: Sequence[str]) -> None:
        found, size, hardware = self.store.find(keys), SAVE_EVERY[self.items.kind], encoder.hardware
        missing = [key for key in keys if key not in found]
        tell("began", (shard, len(found), len(keys)))
        for start in range(0, len(missing), size):
            chunk, started = missing[start : start + size], time.perf_counter()
            batch = [items[key] for key in chunk]
            vectors, truncated = encoder.encode(batch, partial(tell, "advanced"))
            self._require_directions(vectors, batch, is_exact=hardware.precision == "float32" and not hardware.gpu)
            seconds = time.perf_counter() - started
            self.store.add(chunk, vectors, truncated, seconds, hardware.describe(), hardware.precision)

    def _load(self, hardware: "Hardware") -> Any:
        return self.items.encoder(self.folder, hardware)

    def _require_directions(self, vectors: np.ndarray, batch: Sequence[Any], is_exact: bool) -> None:
        """float16 can overflow on an item that was not in the sample. Such a vector must never be remembered."""
        if len(rows := np.flatnonzero(~(np.isfinite(vectors).all(axis=1) & vectors.any(axis=1)))):
            item = repr(batch[rows[0]][:60]) if isinstance(batch[rows[0]], str) else "an image"
            problem = f"{self.name} gives a vector of zeros, NaN or infinity for {item}"
            raise UserError(f"{problem}. Remove that, or choose another model.") if is_exact else WorkerError(problem)
