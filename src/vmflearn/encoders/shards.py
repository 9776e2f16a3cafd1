"""How a run embeds: one job checks the model, and then each of several jobs embeds a shard of the workload."""

from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NotRequired, TypedDict

from vmflearn.encoders.agreement import DeviceAttempt, until_one_works
from vmflearn.encoders.embedder import Embedder, Inputs, Reference
from vmflearn.encoders.isolation import Tell
from vmflearn.encoders.shard_locks import lock_shard
from vmflearn.encoders.workload import Encoder
from vmflearn.storage import formats
from vmflearn.storage.tally import Tally
from vmflearn.storage.vectors import write_vectors


class Check(TypedDict):
    reference: Reference
    trial: str | None  # the hardware that agreed with the reference, if any was tried
    gpus: int  # how many of this machine's GPUs can be used
    too_coarse: NotRequired[list[str]]  # kinds of hardware that the shards need not try again


def check_model(embedder: Embedder, output: Path, try_device: bool) -> str:
    """Write the sample's reference vectors and, with `try_device`, make sure that this machine can embed."""
    keys = embedder.workload.keys
    n_new = len(embedder.unknown(keys))
    work = partial(_check_in_worker, embedder, try_device and n_new > 0)
    too_coarse: list[str] = []
    check = until_one_works(work, embedder.device_request, too_coarse=too_coarse.append)
    check["too_coarse"] = too_coarse
    formats.save_json(output, dict(check))

    note = f"{n_new:,} new of {len(keys):,}"
    return f"{note}; {check['trial']}" if check["trial"] else note


def _check_in_worker(embedder: Embedder, try_device: bool, attempt: DeviceAttempt) -> Check:
    inputs = embedder.workload.read()
    reference = embedder.make_reference(inputs, embedder.workload.sample)
    if not try_device:
        return Check(reference=reference, trial=None, gpus=0)
    with embedder.verified_encoder(attempt, inputs, reference) as verified:
        return Check(reference=reference, trial=str(verified), gpus=verified.gpus)


@dataclass(frozen=True)
class ShardJob:
    """The job that writes the vectors of one of the `shards`.

    Loading and verifying the model takes seconds. So with `takes_over`, the job goes on to embed every shard that no
    other job has begun, and the jobs of those shards find their vectors in the store.
    """

    embedder: Embedder
    shards: Sequence[Sequence[str]]  # the keys of each
    own: int
    takes_over: bool = False

    def run(self, check: Path, output: Path) -> None:
        folder = output.parent
        keys = self.shards[self.own]
        store = self.embedder.store
        tally = Tally(folder, len(self.embedder.workload.keys))

        with lock_shard(folder, self.own, wait=True) if self.takes_over else nullcontext():
            remembered = store.find(keys)
            print(f"{len(keys)} {self.embedder.workload.kind}, of which {len(keys) - len(remembered)} are new")
            tally.begin((self.own, len(remembered), len(keys)))
            if len(remembered) < len(keys):
                checked = formats.load_json(check)
                work = partial(self._embed_in_worker, folder, checked["reference"])
                request = replace(self.embedder.device_request, too_coarse=tuple(checked.get("too_coarse", ())))
                until_one_works(work, request, began=tally.begin, advanced=tally.add, note=print)
                remembered = store.find(keys)

        write_vectors(output, {key: remembered[key] for key in keys}, self.embedder.record)

    def _embed_in_worker(self, folder: Path, reference: Reference, attempt: DeviceAttempt) -> None:
        inputs = self.embedder.workload.read()
        # Verify again: on a cluster or among several GPUs, this may not be the hardware that was checked.
        with self.embedder.verified_encoder(attempt, inputs, reference, self.own) as verified:
            attempt.tell("note", str(verified))
            self._embed_shard(self.own, verified.encoder, inputs, attempt.tell)

            if not self.takes_over or attempt.faults:  # A fault may pass, so the next job tries the best device again.
                return
            for shard in sorted(set(range(len(self.shards))) - {self.own}):
                with lock_shard(folder, shard, wait=False) as acquired:
                    if acquired:
                        attempt.tell("note", f"going on to shard {shard}")
                        self._embed_shard(shard, verified.encoder, inputs, attempt.tell)

    def _embed_shard(self, shard: int, encoder: Encoder, inputs: Inputs, tell: Tell) -> None:
        keys = self.shards[shard]
        new = self.embedder.unknown(keys)
        tell("began", (shard, len(keys) - len(new), len(keys)))
        self.embedder.embed_into_store(encoder, inputs, new, tell)
