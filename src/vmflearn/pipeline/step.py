"""Runs one job: it calls the rule's step, sends its output to the log, and records what it cost."""

import dataclasses
import importlib
import json
import os
import sys
import time
import traceback
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any, Self, get_type_hints

from pydantic import TypeAdapter

from vmflearn.configuration import CHECKSUMS
from vmflearn.data.files import DataSource
from vmflearn.embedding.embedder import Embedder
from vmflearn.errors import ERROR_PREFIX, WARNING_PREFIX, explain, one_line
from vmflearn.pipeline.fingerprint import module_of
from vmflearn.report.provenance import peak_megabytes
from vmflearn.storage import formats
from vmflearn.storage.files import ChangedError, content_hash, unchanged

QUIET = "VMFLEARN_QUIET_JOBS"  # set where the launcher will repeat a job's warnings and errors
INTERRUPTED = 130  # the status by which shells report Ctrl-C
STDOUT_AND_STDERR = (1, 2)


@dataclasses.dataclass(frozen=True)
class Job:
    step: str  # FILE:FUNCTION, below src/vmflearn/
    arguments: dict[str, Any]
    input: list[str]
    output: list[str]

    @classmethod
    def from_json(cls, pieces: Iterable[str]) -> Self:
        """A rule gives its job in several pieces, because Snakemake must track only some of the arguments."""
        whole: dict[str, Any] = {}
        arguments: dict[str, Any] = {}
        for piece in map(json.loads, pieces):
            arguments |= piece.pop("arguments", {})
            whole |= piece
        return cls(whole["step"], arguments, whole["input"], whole["output"])

    @property
    def module(self) -> str:
        return module_of(self.step)

    def run(self) -> str | None:
        """Call the step with the types that it declares. It may return tables by name, or a note for the console."""
        function = getattr(importlib.import_module(self.module), self.step.partition(":")[2])
        types = get_type_hints(function)
        arguments = {name: TypeAdapter(types[name]).validate_python(value) for name, value in self.arguments.items()}
        with _as_planned(arguments.values()):
            result = function(**arguments)
        if not isinstance(result, dict):
            return result

        from vmflearn.storage.tables import write_table

        for path in map(Path, self.output):
            if path.suffix == ".csv":
                write_table(path, result[path.stem])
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
            "function": job.step,
            "seconds": seconds,
            "note": note,
            "warnings": warned,
            "peak_mb": peak_megabytes(),
            "finished": time.time(),
            "input": job.input,
            "output": job.output,
        }
        formats.save_json(log.with_suffix(".json"), record)
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        _report(error, rule, job, log)
        return 1
    return 0


@contextmanager
def _as_planned(arguments: Iterable[Any]) -> Iterator[None]:
    """A run is planned for the checksums that the user's files had at its start, so only that content is read."""

    expected: dict[str, str] = {}
    for argument in arguments:
        if isinstance(argument, DataSource):
            expected |= argument.sha256
        elif isinstance(argument, Embedder) and argument.model.content:
            expected[argument.model.folder] = argument.model.content

    with ExitStack() as watching:
        for name, checksum in expected.items():
            path = Path(name)
            watching.enter_context(unchanged(path))
            if not path.exists() or content_hash(path, CHECKSUMS) != checksum:
                raise ChangedError(path)
        yield


@contextmanager
def _logging_to(log: Path) -> Iterator[list[str]]:
    """Send all output to the log, also that of C libraries and workers, and collect the warnings."""
    warned: list[str] = []

    def show(message: object, *_: object, **__: object) -> None:
        line = one_line(message)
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


def _report(error: Exception, rule: str, job: Job, log: Path) -> None:
    message = explain(error) or one_line(f"{rule} failed with {type(error).__name__}: {error}. See {log}.")
    # Only files made by another rule are removed. Users' own files are settings, never inputs.
    if isinstance(error, formats.DamagedFileError) and error.path in map(Path, job.input):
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
