"""How far each shard has come, as small files that the console can read from another machine."""

import math
import time
from pathlib import Path

from vmflearn.storage.files import read_json, write_json

SECONDS_BETWEEN_WRITES = 1


class Tally:
    def __init__(self, folder: Path, total: int) -> None:
        """`total` is the number of items in all shards."""
        self.logs, self.total = folder / "logs", total

    def begin(self, state: tuple[int, int, int]) -> None:
        """Start to count for a shard. `state` is its number, how many of its items are done, and how many it has."""
        self.shard, self.done, self.size = state
        self.written = -math.inf
        self.add(0)

    def add(self, count: int) -> None:
        self.done += count
        if self.done == self.size or time.monotonic() - self.written >= SECONDS_BETWEEN_WRITES:
            self.written = time.monotonic()
            write_json(self.logs / f"{self.shard}.tally", {"done": self.done, "size": self.size, "total": self.total})


def read_tallies(logs: Path) -> dict[str, tuple[int, int, int]]:
    """By shard: the items done, its size, and the size of all shards together."""
    notes = {path.stem: read_json(path) for path in logs.glob("*.tally")}
    return {shard: (note["done"], note["size"], note["total"]) for shard, note in notes.items() if note}
