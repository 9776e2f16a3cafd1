"""Keeping runs that share a cache from making the same files in it at once.

Snakemake's lock covers only one working folder. So each run also notes, in the cache, what it will read and make there.
"""

import atexit
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from vmflearn.engine.processes import ProcessRecord, describe, is_dead, records_in, this_process
from vmflearn.engine.scheduler.records import SUBMITTED
from vmflearn.engine.scheduler.submissions import THIS_RUN
from vmflearn.errors import UserError
from vmflearn.storage.files import write_json

MADE_BY_RULES = ("hub", "documents", "sentences", "images")


class CacheUser(ProcessRecord):
    """A run's record in the cache. Its files are named relative to the cache."""

    folder: str  # the run's working folder
    inputs: list[str]
    outputs: dict[str, int | None]  # each with its time as the run began, or None if it did not exist


def active_runs(cache: Path) -> dict[Path, CacheUser]:
    """The runs that use this cache. A dead one counts for as long as it may have jobs in a cluster's queue."""
    active = {}
    for path, run in _runs(cache).items():
        if not is_dead(run) or _has_jobs(path, run):
            active[path] = run
        else:
            with suppress(OSError):  # It may be another user's.
                path.unlink()
    return active


def register(cache: Path, inputs: Iterable[str], outputs: Iterable[str], earlier: dict[Path, CacheUser]) -> None:
    """`earlier` are the runs that were active before this one planned its jobs."""
    reads = _inside(cache, inputs)
    makes = _inside(cache, outputs)
    if not reads and not makes:
        return

    own_path = cache / "runs" / THIS_RUN.path.name
    times = {name: _time_of(cache / name) for name in makes}
    record = CacheUser(**this_process(), folder=str(Path.cwd()), inputs=sorted(reads), outputs=times)
    # Written before looking, so that of two runs that start together, at least one sees the other.
    try:
        write_json(own_path, dict(record))
        atexit.register(_release, own_path, record)
    except OSError as error:
        if makes:  # A finished cache may be read-only.
            raise UserError(
                f"Cannot write to the cache {cache} ({error.strerror}). Mend that, or set cache_dir to another folder."
            ) from error

    others = {path: run for path, run in active_runs(cache).items() if path != own_path}
    for run in others.values():
        its_files = {*run["outputs"], *run["inputs"]}
        if makes & its_files or reads & _unfinished(cache, run):
            raise UserError(
                f"{describe(run)}, in {run['folder']}, is working on the same files in {cache}. Run again when it has "
                "embedded them. If it was killed, start it again, or add --unlock once to a command in its folder."
            )

    ended_meanwhile = [run for path, run in earlier.items() if path not in others]
    if any(makes & set(run["outputs"]) for run in ended_meanwhile):
        raise UserError(f"Another run changed {cache} while this one was starting. Run the same command again.")


def forget_runs_of_this_folder(cache: Path) -> None:
    for path, run in _runs(cache).items():
        if run["folder"] == str(Path.cwd()):
            path.unlink(missing_ok=True)


def _runs(cache: Path) -> dict[Path, CacheUser]:
    return records_in(cache / "runs")


def _unfinished(cache: Path, run: CacheUser) -> set[str]:
    """A file whose time has changed since that run began is finished, and can be read."""
    return {name for name, time in run["outputs"].items() if _time_of(cache / name) in (None, time)}


def _release(path: Path, run: CacheUser) -> None:
    if not _has_jobs(path, run):
        path.unlink(missing_ok=True)


def _has_jobs(path: Path, run: CacheUser) -> bool:
    try:
        return Path(run["folder"], SUBMITTED, path.name).exists()
    except PermissionError:  # Then it may have.
        return True


def _inside(cache: Path, paths: Iterable[str]) -> set[str]:
    """Relative to the cache, which each run may reach by another path."""
    inside = (path.relative_to(cache) for path in map(Path, paths) if path.is_relative_to(cache))
    return {path.as_posix() for path in inside if path.parts[0] in MADE_BY_RULES}


def _time_of(path: Path) -> int | None:
    with suppress(FileNotFoundError):
        return path.stat().st_mtime_ns
    return None
