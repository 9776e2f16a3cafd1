"""Runs one step of the pipeline: `python -m vmflearn.cli.step NAME ARGUMENTS LOG`."""

import errno
import importlib
import json
import os
import resource
import sys
import time
import traceback
import warnings
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

from vmflearn.data import storage
from vmflearn.data.errors import UserError

ERROR_PREFIX = "vmflearn: error: "


def log_folders(results: Path, cache: Path) -> list[Path]:
    """Where the jobs behind a run leave their logs and records."""
    return [results / "logs", cache / "logs" / "download", *cache.glob("*/*/logs")]


def explain(error: BaseException) -> str | None:
    """One line on the cause and the remedy, for the faults that are not bugs."""
    if isinstance(error, UserError):
        return " ".join(str(error).split())
    if isinstance(error, OSError) and error.errno in {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}:
        return f"The disk is full ({error.strerror}). Free some space, or move cache_dir, and run again."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "Out of memory. Run again with fewer --cores, or with smaller sizes."
    return None


def main(name: str, arguments: str, log_name: str) -> int:
    job, log, started = json.loads(arguments), Path(log_name), time.perf_counter()
    files = {key: _paths(value) for key, value in (job["input"] | job["output"]).items()}
    # A line of text is what a reader of the log wants from a warning.
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}")
    if name != "download":
        os.environ["HF_HUB_OFFLINE"] = "1"
    try:
        log.parent.mkdir(parents=True, exist_ok=True)
        with log.open("w", encoding="utf-8", buffering=1) as stream, redirect_stdout(stream):
            importlib.import_module(f"vmflearn.cli.steps.{name}").run(**files, **job["settings"])
            seconds = time.perf_counter() - started
            print(f"{name} finished in {seconds:.1f} s")
        _record(log, name, job, seconds)
    except Exception as error:
        _report(error, name, job, log)
        return 1
    return 0


def _paths(value: str | list[str]) -> Path | list[Path]:
    return Path(value) if isinstance(value, str) else [Path(item) for item in value]


def _flat(files: dict[str, Any]) -> list[str]:
    return [path for value in files.values() for path in ([value] if isinstance(value, str) else value)]


def _record(log: Path, name: str, job: dict[str, Any], seconds: float) -> None:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    record = {"step": name, "seconds": seconds, "peak_mb": peak, "finished": time.time()}
    files = {"input": _flat(job["input"]), "output": _flat(job["output"])}
    storage.save_json(log.with_suffix(".json"), record | files)


def _report(error: Exception, name: str, job: dict[str, Any], log: Path) -> None:
    message = explain(error) or f"{name} failed with {type(error).__name__}: {error}. See {log}."
    # Only files made by another rule are removed. Users' own files are settings, never inputs.
    if isinstance(error, storage.DamagedFileError) and error.path in map(Path, _flat(job["input"])):
        error.path.unlink(missing_ok=True)
        message += " It has been removed; run the same command again to rebuild it."
    print(ERROR_PREFIX + message, file=sys.stderr)
    with suppress(OSError), log.open("a", encoding="utf-8") as stream:
        print(*traceback.format_exception(error), ERROR_PREFIX + message, sep="", file=stream)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
