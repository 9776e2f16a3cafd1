"""How far each shard has come, as small files that the console can read from another machine."""

import time
from pathlib import Path
from typing import NamedTuple

from vmflearn.storage.files import read_json, write_json

SECONDS_BETWEEN_WRITES = 1


class ShardCount(NamedTuple):
    done: int
    size: int  # the items in this shard
    total: int  # the items in all shards


class Tally:
    def __init__(self, folder: Path, total: int) -> None:
        """`total` is the number of items in all shards."""
        self.logs = folder / "logs"
        self.total = total

    def begin(self, state: tuple[int, int, int]) -> None:
        """Start to count for a shard. `state` is its number, how many of its items are done, and how many it has."""
        self.shard, self.done, self.size = state
        self._write()

    def add(self, count: int) -> None:
        self.done += count
        if self.done == self.size or time.monotonic() - self.written >= SECONDS_BETWEEN_WRITES:
            self._write()

    def _write(self) -> None:
        self.written = time.monotonic()
        write_json(self.logs / f"{self.shard}.tally", {"done": self.done, "size": self.size, "total": self.total})


def read_tallies(logs: Path) -> dict[str, ShardCount]:
    """By the shard's number."""
    tallies = {}
    for path in logs.glob("*.tally"):
        if record := read_json(path):
            tallies[path.stem] = ShardCount(record["done"], record["size"], record["total"])
    return tallies
