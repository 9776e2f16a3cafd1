"""How far each shard has come, as small files that the console can read from another machine."""

import json
import math
import time
from contextlib import suppress
from pathlib import Path

from vmflearn.data.files import write_text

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
            write_text(self.path, json.dumps([done, self.size, self.total]))


def read_tallies(logs: Path) -> dict[str, tuple[int, int, int]]:
    """By shard: the items done, its size, and the size of all shards together."""
    tallies = {}
    for path in logs.glob("*.tally"):
        with suppress(OSError, ValueError):  # On NFS, a file that is being replaced may be unreadable for a moment.
            done, size, total = json.loads(path.read_bytes())
            tallies[path.stem] = done, size, total
    return tallies
