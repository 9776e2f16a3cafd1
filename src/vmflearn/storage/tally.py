"""How far each shard has come, as small files that the console can read from another machine."""

import math
import time
from pathlib import Path

from vmflearn.storage.files import read_json, write_json

SECONDS_BETWEEN_WRITES = 1


class Tally:
    def __init__(self, folder: Path, shard: int, size: int, total: int) -> None:
        """The shard has `size` of the `total` items."""
        self.path, self.size, self.total = folder / "logs" / f"{shard}.tally", size, total
        self.done, self.written = 0, -math.inf

    def add(self, count: int) -> None:
        self.set(self.done + count)

    def set(self, done: int) -> None:
        self.done = done
        if done == self.size or time.monotonic() - self.written >= SECONDS_BETWEEN_WRITES:
            self.written = time.monotonic()
            write_json(self.path, {"done": done, "size": self.size, "total": self.total})


def read_tallies(logs: Path) -> dict[str, tuple[int, int, int]]:
    """By shard: the items done, its size, and the size of all shards together."""
    notes = {path.stem: read_json(path) for path in logs.glob("*.tally")}
    return {shard: (note["done"], note["size"], note["total"]) for shard, note in notes.items() if note}
