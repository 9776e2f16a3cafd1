"""Telling from a record on disk whether the process that wrote it is still alive."""

import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any, TypedDict

import psutil

from vmflearn.storage.files import read_json

LAUNCHER = "VMFLEARN_LAUNCHER"  # in the environment of all that a launcher starts: its process id, and a random word


class ProcessRecord(TypedDict):
    """What every record of a run says about the process that wrote it."""

    host: str
    space: str  # the namespace of process ids
    pid: int
    command: list[str]
    launcher: int | None  # its process id


def this_process() -> ProcessRecord:
    return ProcessRecord(
        host=socket.gethostname(),
        space=_process_space(),
        pid=os.getpid(),
        command=psutil.Process().cmdline(),
        launcher=launcher_pid(),
    )


def new_launcher_mark() -> str:
    """A value for the variable `LAUNCHER`."""
    return f"{os.getpid()} {os.urandom(8).hex()}"


def launcher_pid() -> int | None:
    """The launcher's process id, or None under a plain `snakemake`."""
    return int(os.environ[LAUNCHER].split()[0]) if LAUNCHER in os.environ else None


def records_in(folder: Path) -> dict[Path, Any]:
    """The records that can be read. Each folder holds one kind of `ProcessRecord`, which the caller knows."""
    records = {path: read_json(path) for path in sorted(folder.glob("*.json"))}
    return {path: record for path, record in records.items() if record}


def is_visible(record: ProcessRecord) -> bool:
    """Whether its process can be looked up from here."""
    return (record["host"], record["space"]) == (socket.gethostname(), _process_space())


def is_dead(record: ProcessRecord) -> bool:
    """Whether the process is known to have ended. One on another host is never known to have."""
    if not is_visible(record):
        return False
    try:
        return bool(psutil.Process(record["pid"]).cmdline() != record["command"])  # A pid can be reused.
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


def is_orphan(record: ProcessRecord) -> bool:
    """Whether it is alive although its launcher was killed. It then stops by itself."""
    with suppress(psutil.Error):
        if record.get("launcher") and is_visible(record) and not is_dead(record):
            return bool(psutil.Process(record["pid"]).ppid() != record["launcher"])
    return False


def describe(record: ProcessRecord) -> str:
    return f"Another run (process {record['pid']} on {record['host']})"


def end_all_started_with(launcher_mark: str) -> None:
    """End the jobs that a killed Snakemake left behind. They are found by the launcher's mark in their environment."""
    for process in psutil.process_iter(["environ"]):
        environment = process.info["environ"] or {}
        if environment.get(LAUNCHER) == launcher_mark:
            with suppress(psutil.Error):
                process.terminate()


def _process_space() -> str:
    """Containers can share a host name without seeing each other's processes."""
    link = Path("/proc/self/ns/pid")
    return str(link.readlink()) if link.is_symlink() else ""
