"""Who holds Snakemake's lock, so that a killed run's can be cleared and a live run's never is.

File locks cannot tell: NFS may have none, or keep them to one host. So each run leaves a record of its process.
"""

import atexit
import os
import shutil
import socket
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from vmflearn.engine.places import STATE
from vmflearn.errors import UserError
from vmflearn.storage.files import read_json, write_json

LOCKS = Path(".snakemake", "locks")
OWNERS = STATE / "owners"
UNLOCK = "If it is no longer running, add --unlock to the vmflearn command once."


def register(outputs: Iterable[str]) -> None:
    """Called by the Snakefile once it holds the lock, however Snakemake was started."""
    outputs = set(outputs)
    # Snakemake's lock is not enough: any run that ends removes those of all others in the folder.
    for owner in _owners().values():
        if not _is_dead(owner) and outputs & set(owner["outputs"]):
            raise UserError(f"{_describe(owner)} is making the same files. Wait for it. {UNLOCK}")
    record = OWNERS / f"{uuid.uuid4().hex}.json"
    process = {"host": socket.gethostname(), "space": _process_space(), "pid": os.getpid()}
    write_json(record, process | {"command": psutil.Process().cmdline(), "locks": _locks(), "outputs": sorted(outputs)})
    atexit.register(record.unlink, missing_ok=True)


def clear_stale() -> None:
    """Remove the locks that only dead runs knew of. Any other may be alive, so it stays."""
    present, owners = set(_locks().items()), _owners()
    seen = {path: present & set(owner["locks"].items()) for path, owner in owners.items()}
    dead = [path for path, owner in owners.items() if _is_dead(owner)]
    in_use = {lock for path in owners if path not in dead for lock in seen[path]}
    for path in dead:
        for name, _ in seen[path] - in_use:
            (LOCKS / name).unlink(missing_ok=True)
        if not seen[path] & in_use:
            path.unlink(missing_ok=True)


def forget_owners() -> None:
    shutil.rmtree(OWNERS, ignore_errors=True)


def explain_lock() -> str:
    holders = [_describe(owner) for owner in _owners().values() if not _is_dead(owner)] or ["Another Snakemake"]
    return f"{holders[0]} has locked this folder. Wait for it. {UNLOCK}"


def _owners() -> dict[Path, dict[str, Any]]:
    return {path: owner for path in OWNERS.glob("*.json") if (owner := read_json(path))}


def _locks() -> dict[str, int]:
    with suppress(FileNotFoundError):  # A run may end meanwhile.
        return {path.name: path.stat().st_mtime_ns for path in LOCKS.glob("*.lock")}
    return {}


def _is_dead(owner: dict[str, Any]) -> bool:
    if (owner["host"], owner["space"]) != (socket.gethostname(), _process_space()):
        return False  # It cannot be seen from here.
    try:
        return bool(psutil.Process(owner["pid"]).cmdline() != owner["command"])  # Numbers are used again.
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


def _process_space() -> str:
    """Containers can share a host name without seeing each other's processes."""
    link = Path("/proc/self/ns/pid")
    return str(link.readlink()) if link.is_symlink() else ""


def _describe(owner: dict[str, Any]) -> str:
    return f"Another run (process {owner['pid']} on {owner['host']})"
