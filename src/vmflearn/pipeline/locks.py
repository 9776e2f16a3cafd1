"""Who holds Snakemake's lock, so that a killed run's can be cleared and a live run's never is.

File locks cannot tell: NFS may have none, or keep them to one host. So each run leaves a record of its process.
"""

import atexit
import shutil
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from vmflearn.configuration import STATE
from vmflearn.errors import UserError
from vmflearn.pipeline.processes import ProcessRecord, describe, is_dead, is_orphan, records_in, this_process
from vmflearn.pipeline.scheduler import THIS_RUN, refuse_abandoned
from vmflearn.storage.files import write_json

LOCKS = Path(".snakemake", "locks")
OWNERS = STATE / "owners"
UNLOCK = "If it is no longer running, add --unlock to the vmflearn command once."
LONGEST_STOP = 120  # seconds


class Owner(ProcessRecord):
    locks: dict[str, int]  # Snakemake's lock files as the run began, with their times
    outputs: list[str]


def register(outputs: Iterable[str]) -> None:
    """Called by the Snakefile once it holds the lock, however Snakemake was started."""
    outputs = set(outputs)
    # Snakemake's lock is not enough: any run that ends removes those of all others in the folder.
    for owner in _owners().values():
        if not is_dead(owner) and outputs & set(owner["outputs"]):
            raise UserError(f"{describe(owner)} is making the same files. Wait for it. {UNLOCK}")
    # The launcher has already dealt with cluster jobs that were left over, but Snakemake may be run without it.
    refuse_abandoned(OWNERS)

    path = OWNERS / THIS_RUN.path.name
    record = Owner(**this_process(), locks=_locks(), outputs=sorted(outputs))
    write_json(path, dict(record))
    atexit.register(path.unlink, missing_ok=True)


def wait_for_orphans() -> None:
    """A Snakemake whose launcher was killed needs a moment to notice that, and to stop its jobs."""
    deadline = time.monotonic() + LONGEST_STOP
    while time.monotonic() < deadline and any(is_orphan(owner) for owner in _owners().values()):
        time.sleep(0.2)


def clear_stale() -> None:
    """Remove a lock only if every run that recorded it is dead. A lock that no run recorded may have a live owner."""
    # Snakemake reuses the names of its locks, so each is known by its name and its time.
    present = set(_locks().items())
    owners = _owners()
    locks_of = {path: present & set(owner["locks"].items()) for path, owner in owners.items()}
    dead = [path for path, owner in owners.items() if is_dead(owner)]
    in_use = {lock for path in owners if path not in dead for lock in locks_of[path]}

    for path in dead:
        for name, _time in locks_of[path] - in_use:
            (LOCKS / name).unlink(missing_ok=True)
        if not locks_of[path] & in_use:
            path.unlink(missing_ok=True)


def forget_owners() -> None:
    shutil.rmtree(OWNERS, ignore_errors=True)


def explain_lock() -> str:
    alive = [owner for owner in _owners().values() if not is_dead(owner)]
    holder = describe(alive[0]) if alive else "Another Snakemake"
    return f"{holder} has locked this folder. Wait for it. {UNLOCK}"


def _owners() -> dict[Path, Owner]:
    return records_in(OWNERS)


def _locks() -> dict[str, int]:
    with suppress(FileNotFoundError):  # A run may end meanwhile.
        return {path.name: path.stat().st_mtime_ns for path in LOCKS.glob("*.lock")}
    return {}
