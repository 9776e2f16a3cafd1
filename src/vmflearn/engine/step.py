"""Runs one job. Its step may return a note for the console."""

import errno
import importlib
import json
import os
import sys
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import reduce
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.storage import formats

ERROR_PREFIX, WARNING_PREFIX = "vmflearn: error: ", "vmflearn: warning: "
QUIET = "VMFLEARN_QUIET_JOBS"  # set where the launcher will repeat a job's warnings and errors


def explain(error: BaseException) -> str | None:
    """One line on the cause and the remedy, for the faults that are not bugs."""
    if isinstance(error, UserError):
        return " ".join(str(error).split())
    if isinstance(error, OSError) and error.errno in {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}:
        return f"The disk is full ({error.strerror}). Free some space, or move cache_dir, and run again."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "Out of memory. Run again with more of it, fewer --cores, smaller sizes or a smaller model."
    return None


def read_job(pieces: Iterable[str]) -> dict[str, Any]:
    """Combine the JSON arguments of a job, which give its `input` and `output`, the `step` to call, or `settings`."""
    return reduce(_combine, map(json.loads, pieces))


def main(rule: str, log_name: str, *pieces: str) -> int:
    job, log, started = read_job(pieces), Path(log_name), time.perf_counter()
    files = {key: _paths(value) for key, value in (job["input"] | job["output"]).items()}
    module, _, function = job["step"].partition(":")
    if module != "encoders.downloads":
        os.environ["HF_HUB_OFFLINE"] = "1"
    try:
        with _logging_to(log) as warned:
            step = getattr(importlib.import_module(f"vmflearn.{module}"), function or rule)
            note = step(**files, **job["settings"])
            seconds = time.perf_counter() - started
            print(f"{rule} finished in {seconds:.1f} s", *filter(None, [note]), sep=": ")
        _record(log, job, {"step": rule, "seconds": seconds, "note": note, "warnings": warned})
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        _report(error, rule, job, log)
        return 1
    return 0


@contextmanager
def _logging_to(log: Path) -> Iterator[list[str]]:
    """Send all output to the log, also that of C libraries and workers, and collect the warnings."""
    warned: list[str] = []

    def show(message: object, *_: object, **__: object) -> None:
        if (line := " ".join(str(message).split())) not in warned:
            warned.append(line)
            print(WARNING_PREFIX + line)

    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w", encoding="utf-8", errors="backslashreplace", buffering=1) as stream, warnings.catch_warnings():
        warnings.showwarning, originals = show, {number: os.dup(number) for number in (1, 2)}
        try:
            for number in originals:
                os.dup2(stream.fileno(), number)
            with redirect_stdout(stream), redirect_stderr(stream):
                yield warned
        finally:
            for number, original in originals.items():
                os.dup2(original, number)
                os.close(original)
            for line in warned:
                _tell(WARNING_PREFIX + line)


def _tell(line: str) -> None:
    if not os.environ.get(QUIET):
        print(line, file=sys.stderr)


def _combine(job: dict[str, Any], piece: dict[str, Any]) -> dict[str, Any]:
    return job | piece | {"settings": job.get("settings", {}) | piece.get("settings", {})}


def _paths(value: str | list[str]) -> Path | list[Path]:
    return Path(value) if isinstance(value, str) else [Path(item) for item in value]


def _flat(files: dict[str, Any]) -> list[str]:
    return [path for value in files.values() for path in ([value] if isinstance(value, str) else value)]


def _record(log: Path, job: dict[str, Any], record: dict[str, Any]) -> None:
    import resource  # Windows lacks it, and `inspect` imports this module.

    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    record |= {"peak_mb": peak / (1e6 if sys.platform == "darwin" else 1e3), "finished": time.time()}
    files = {"input": _flat(job["input"]), "output": _flat(job["output"])}
    formats.save_json(log.with_suffix(".json"), record | files)


def _report(error: Exception, rule: str, job: dict[str, Any], log: Path) -> None:
    message = explain(error) or " ".join(f"{rule} failed with {type(error).__name__}: {error}. See {log}.".split())
    # Only files made by another rule are removed. Users' own files are settings, never inputs.
    if isinstance(error, formats.DamagedFileError) and error.path in map(Path, _flat(job["input"])):
        error.path.unlink(missing_ok=True)
        message += " It has been removed; run the same command again to rebuild it."
    try:
        with log.open("a", encoding="utf-8", errors="backslashreplace") as stream:
            print(*traceback.format_exception(error), ERROR_PREFIX + message, sep="", file=stream)
        _tell(ERROR_PREFIX + message)
    except OSError:  # The disk may be full.
        print(ERROR_PREFIX + message, file=sys.stderr)
