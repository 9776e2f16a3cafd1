"""Keeping runs that share a cache from making the same files in it at once.

Snakemake's lock covers only one working folder. So each run also notes, in the cache, what it will read and make there.
"""

import atexit
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from vmflearn.engine.processes import Record, describe, is_dead, records_in, this_process
from vmflearn.engine.scheduler.submissions import SUBMITTED, THIS_RUN
from vmflearn.errors import UserError
from vmflearn.storage.files import write_json

MADE_BY_RULES = ("hub", "documents", "sentences", "images")


def active_runs(cache: Path) -> dict[Path, Record]:
    """The runs that use this cache. A dead one counts for as long as it may have jobs in a cluster's queue."""
    runs = records_in(cache / "runs")
    for path, run in list(runs.items()):
        if is_dead(run) and not _has_jobs(path, run):
            del runs[path]
            with suppress(OSError):  # It may be another user's.
                path.unlink()
    return runs


def register(cache: Path, inputs: Iterable[str], outputs: Iterable[str], earlier: dict[Path, Record]) -> None:
    """`earlier` are the runs that were active before this one planned its jobs."""
    reads, makes = _inside(cache, inputs), _inside(cache, outputs)
    path, times = cache / "runs" / THIS_RUN.path.name, {name: _time_of(cache / name) for name in makes}
    record = this_process() | {"folder": str(Path.cwd()), "inputs": sorted(reads), "outputs": times}
    if not reads | makes:
        return
    # Written before looking, so that of two runs that start together, at least one sees the other.
    try:
        write_json(path, record)
        atexit.register(_release, path, record)
    except OSError:
        if makes:  # A finished cache may be read-only.
            raise
    others = {place: run for place, run in active_runs(cache).items() if place != path}
    for run in others.values():
        # A file whose time has changed since that run began is finished, and can be read.
        unfinished = {name for name, time in run["outputs"].items() if _time_of(cache / name) in (None, time)}
        if makes & {*run["outputs"], *run["inputs"]} or reads & unfinished:
            raise UserError(
                f"{describe(run)}, in {run['folder']}, is working on the same files in {cache}. Run again when it has "
                "embedded them. If it was killed, start it again, or add --unlock once to a command in its folder."
            )
    if any(makes & set(run["outputs"]) for place, run in earlier.items() if place not in others):
        raise UserError(f"Another run changed {cache} while this one was starting. Run the same command again.")


def forget_runs_of_this_folder(cache: Path) -> None:
    for path, run in records_in(cache / "runs").items():
        if run["folder"] == str(Path.cwd()):
            path.unlink(missing_ok=True)


def _release(path: Path, run: Record) -> None:
    if not _has_jobs(path, run):
        path.unlink(missing_ok=True)


def _has_jobs(path: Path, run: Record) -> bool:
    with suppress(PermissionError):
        return Path(run["folder"], SUBMITTED, path.name).exists()
    return True


def _inside(cache: Path, paths: Iterable[str]) -> set[str]:
    """Relative to the cache, which each run may reach by another path."""
    inside = (path.relative_to(cache) for path in map(Path, paths) if path.is_relative_to(cache))
    return {path.as_posix() for path in inside if path.parts[0] in MADE_BY_RULES}


def _time_of(path: Path) -> int | None:
    with suppress(FileNotFoundError):
        return path.stat().st_mtime_ns
    return None
