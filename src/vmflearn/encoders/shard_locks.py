"""Locks by which the jobs on one machine agree who embeds which shard."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock

from vmflearn.storage.files import digest


@contextmanager
def lock_shard(folder: Path, shard: int, wait: bool) -> Iterator[bool]:
    """Yields whether this process holds the lock. The system frees it when the process ends."""
    # The locks are not in the cache, which may not support them.
    name = f"vmflearn-{os.getuid()}-{digest(str(folder.resolve()))[:16]}-{shard}.lock"
    path = Path(tempfile.gettempdir(), name)
    with ExitStack() as held:
        try:
            held.enter_context(filelock.FileLock(path, timeout=-1 if wait else 0))
            # If two jobs then lock different files of this name, at worst they both embed the shard.
            held.callback(path.unlink, missing_ok=True)
            acquired = True
        except (OSError, NotImplementedError):
            # Either another process holds it, or there are no locks and each job keeps to its own shard.
            acquired = False
        yield acquired
