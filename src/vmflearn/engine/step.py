"""Runs one job: it calls the rule's step, sends its output to the log, and records what it cost."""

import dataclasses
import importlib
import inspect
import json
import os
import sys
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, Self, get_args

from vmflearn.configuration.places import CHECKSUMS
from vmflearn.errors import UserError
from vmflearn.storage import formats
from vmflearn.storage.files import NO_ROOM, ChangedError, content_hash, unchanged

ERROR_PREFIX = "vmflearn: error: "
WARNING_PREFIX = "vmflearn: warning: "
QUIET = "VMFLEARN_QUIET_JOBS"  # set where the launcher will repeat a job's warnings and errors
INTERRUPTED = 130  # the status by which shells report Ctrl-C
STDOUT_AND_STDERR = (1, 2)

Files = dict[str, str | list[str]]  # by the name of the step's parameter


@dataclasses.dataclass(frozen=True)
class Job:
    step: str  # MODULE:FUNCTION, below vmflearn
    input: Files
    output: Files
    settings: dict[str, Any]

    @classmethod
    def from_json(cls, pieces: Iterable[str]) -> Self:
        """A rule gives its job in several pieces, because Snakemake must track only some of the settings."""
        whole: dict[str, Any] = {}
        settings: dict[str, Any] = {}
        for piece in map(json.loads, pieces):
            settings |= piece.pop("settings", {})
            whole |= piece
        return cls(whole["step"], whole["input"], whole["output"], settings)

    @property
    def module(self) -> str:
        return f"vmflearn.{self.step.partition(':')[0]}"

    def run(self) -> str | None:
        """Call the step, which may return a note for the console."""
        function = getattr(importlib.import_module(self.module), self.step.partition(":")[2])
        annotations = inspect.get_annotations(function)
        files = {name: _as_paths(value) for name, value in (self.input | self.output).items()}
        settings = {name: _as_declared(value, annotations.get(name)) for name, value in self.settings.items()}
        with _as_planned(settings.values()):
            return function(**files, **settings)


def explain(error: BaseException) -> str | None:
    """One line on the cause and the remedy, for the faults that are not bugs."""
    if isinstance(error, UserError):
        return _one_line(error)
    if isinstance(error, OSError) and error.errno in NO_ROOM:
        where = f" at {error.filename}" if error.filename else ""
        return f"The disk is full{where} ({error.strerror}). Free some space there, and run again."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return "Out of memory. Run again with more of it, fewer --cores, smaller sizes or a smaller model."
    return None


def main(rule: str, log_name: str, *pieces: str) -> int:
    job = Job.from_json(pieces)
    log = Path(log_name)
    started = time.perf_counter()
    try:
        with _logging_to(log) as warned:
            note = job.run()
            seconds = time.perf_counter() - started
            finished = f"{rule} finished in {seconds:.1f} s"
            print(f"{finished}: {note}" if note else finished)
        record = {
            "step": rule,
            "seconds": seconds,
            "note": note,
            "warnings": warned,
            "peak_mb": _peak_megabytes(),
            "finished": time.time(),
            "input": _every_path(job.input),
            "output": _every_path(job.output),
        }
        formats.save_json(log.with_suffix(".json"), record)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        _report(error, rule, job, log)
        return 1
    return 0


@contextmanager
def _as_planned(settings: Iterable[Any]) -> Iterator[None]:
    """Results are cached under the checksums that the user's files had at the start, so only that content is read."""
    from vmflearn.encoders.workload import EncoderSettings
    from vmflearn.readers.origin import DataSource

    expected: dict[str, str] = {}
    for setting in settings:
        if isinstance(setting, DataSource):
            expected |= setting.sha256
        elif isinstance(setting, EncoderSettings) and setting.model.content:
            expected[setting.model.folder] = setting.model.content

    with ExitStack() as watching:
        for name, checksum in expected.items():
            path = Path(name)
            watching.enter_context(unchanged(path))
            if not path.exists() or content_hash(path, CHECKSUMS) != checksum:
                raise ChangedError(path)
        yield


def _as_paths(value: str | list[str]) -> Path | list[Path]:
    return Path(value) if isinstance(value, str) else [Path(item) for item in value]


def _as_declared(value: Any, annotation: Any) -> Any:
    """JSON has no records, so a dict becomes the dataclass that its parameter is annotated with, if there is one."""
    if isinstance(value, dict):
        for kind in (annotation, *get_args(annotation)):
            if isinstance(kind, type) and dataclasses.is_dataclass(kind):
                fields = inspect.get_annotations(kind)
                return kind(**{name: _as_declared(item, fields[name]) for name, item in value.items()})
    return value


def _every_path(files: Files) -> list[str]:
    paths: list[str] = []
    for value in files.values():
        paths += [value] if isinstance(value, str) else value
    return paths


@contextmanager
def _logging_to(log: Path) -> Iterator[list[str]]:
    """Send all output to the log, also that of C libraries and workers, and collect the warnings."""
    warned: list[str] = []

    def show(message: object, *_: object, **__: object) -> None:
        line = _one_line(message)
        if line not in warned:
            warned.append(line)
            print(WARNING_PREFIX + line)

    log.parent.mkdir(parents=True, exist_ok=True)
    with log.open("w", encoding="utf-8", errors="backslashreplace", buffering=1) as stream, warnings.catch_warnings():
        warnings.showwarning = show
        originals = {number: os.dup(number) for number in STDOUT_AND_STDERR}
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


def _peak_megabytes() -> float:
    import resource  # Windows lacks it, and `inspect` imports this module.

    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    # macOS counts bytes, and Linux kilobytes.
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _report(error: Exception, rule: str, job: Job, log: Path) -> None:
    message = explain(error) or _one_line(f"{rule} failed with {type(error).__name__}: {error}. See {log}.")
    # Only files made by another rule are removed. Users' own files are settings, never inputs.
    if isinstance(error, formats.DamagedFileError) and error.path in map(Path, _every_path(job.input)):
        error.path.unlink(missing_ok=True)
        message += " It has been removed; run the same command again to rebuild it."

    try:
        with log.open("a", encoding="utf-8", errors="backslashreplace") as stream:
            traceback.print_exception(error, file=stream)
            print(ERROR_PREFIX + message, file=stream)
        _tell(ERROR_PREFIX + message)
    except OSError:  # The disk may be full.
        print(ERROR_PREFIX + message, file=sys.stderr)


def _tell(line: str) -> None:
    if not os.environ.get(QUIET):
        print(line, file=sys.stderr)


def _one_line(message: object) -> str:
    return " ".join(str(message).split())
