"""Telling from a record on disk whether the process that wrote it is still alive."""

import os
import socket
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from vmflearn.storage.files import read_json

LAUNCHER = "VMFLEARN_LAUNCHER"  # in the environment of all that a launcher starts: its process id, and a random word

Record = dict[str, Any]


def this_process() -> Record:
    process = {"host": socket.gethostname(), "space": _process_space(), "pid": os.getpid()}
    return process | {"command": psutil.Process().cmdline(), "launcher": launcher_pid()}


def launcher_pid() -> int | None:
    """The launcher's process id, or None under a plain `snakemake`."""
    return int(os.environ[LAUNCHER].split()[0]) if LAUNCHER in os.environ else None


def records_in(folder: Path) -> dict[Path, Record]:
    return {path: record for path in sorted(folder.glob("*.json")) if (record := read_json(path))}


def is_visible(record: Record) -> bool:
    return (record["host"], record["space"]) == (socket.gethostname(), _process_space())


def is_dead(record: Record) -> bool:
    """Whether the process is known to have ended. One on another host is never known to have."""
    if not is_visible(record):
        return False
    try:
        return bool(psutil.Process(record["pid"]).cmdline() != record["command"])  # A pid can be reused.
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


def is_orphan(record: Record) -> bool:
    """Whether it is alive although its launcher was killed. It then stops by itself."""
    with suppress(psutil.Error):
        if record.get("launcher") and is_visible(record) and not is_dead(record):
            return bool(psutil.Process(record["pid"]).ppid() != record["launcher"])
    return False


def describe(record: Record) -> str:
    return f"Another run (process {record['pid']} on {record['host']})"


def end_all_started_with(launcher: str) -> None:
    """End the jobs that a killed Snakemake left behind. They are found by the launcher's mark in their environment."""
    for process in psutil.process_iter(["environ"]):
        if (process.info["environ"] or {}).get(LAUNCHER) == launcher:
            with suppress(psutil.Error):
                process.terminate()


def _process_space() -> str:
    """Containers can share a host name without seeing each other's processes."""
    link = Path("/proc/self/ns/pid")
    return str(link.readlink()) if link.is_symlink() else ""
