"""What a run was made from, and what each stage cost."""

import json
import platform
import subprocess
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

from vmflearn.storage import formats
from vmflearn.studies.common.paper import Origin

CHECKOUT = Path(__file__).resolve().parents[3]


class JobRecord(TypedDict):
    """What `engine/step.py` leaves beside a job's log."""

    step: str  # the rule's name
    seconds: float
    note: str | None
    warnings: NotRequired[list[str]]
    peak_mb: float
    finished: float  # in seconds since the epoch
    input: list[str]
    output: list[str]


class StageCost(TypedDict):
    stage: str
    jobs: int
    seconds: float
    longest_seconds: float
    peak_mb: int


class Provenance(TypedDict):
    """The content of provenance.json."""

    answer: list[str]
    config: dict[str, Any]
    changed_settings: list[list[Any]]  # each with its key, the paper's value and this run's
    inputs: dict[str, Origin]  # by study
    environment: dict[str, str | None]
    stages: list[StageCost]
    warnings: list[str]
    files: list[str]  # relative to the run's folder


def log_folders(results: Path, cache: Path) -> list[Path]:
    """Where the jobs behind a run leave their logs and records."""
    return [results / "logs", cache / "logs" / "download", *cache.glob("*/*/logs")]


def jobs_behind(products: Iterable[Path], folders: Iterable[Path]) -> list[JobRecord]:
    """The records of the jobs that these files descend from, whichever run did the work."""
    records = _read_records(folders)
    # A file that several jobs have written is the work of the last.
    makers = {Path(output): index for index, record in enumerate(records) for output in record["output"]}

    used = set()
    waiting = list(products)
    while waiting:
        index = makers.get(waiting.pop())
        if index is not None and index not in used:
            used.add(index)
            waiting += map(Path, records[index]["input"])
    return [records[index] for index in sorted(used)]


def _read_records(folders: Iterable[Path]) -> list[JobRecord]:
    """In the order in which the jobs finished."""
    records = []
    for folder in folders:
        for path in folder.glob("*.json"):
            try:
                records.append(cast(JobRecord, formats.load_json(path)))
            except formats.DamagedFileError:
                print(f"{path} is damaged, so its job's time is left out.")
    return sorted(records, key=lambda record: record["finished"])


def stage_costs(records: Iterable[JobRecord]) -> list[StageCost]:
    stages: dict[str, list[JobRecord]] = {}
    for record in records:
        stages.setdefault(record["step"], []).append(record)
    return [
        {
            "stage": stage,
            "jobs": len(jobs),
            "seconds": round(sum(job["seconds"] for job in jobs), 1),
            "longest_seconds": round(max(job["seconds"] for job in jobs), 1),
            "peak_mb": round(max(job["peak_mb"] for job in jobs)),
        }
        for stage, jobs in stages.items()
    ]


def environment(versions: Mapping[str, str | None]) -> dict[str, str | None]:
    return {
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
        **versions,
        "commit": commit(),
    }


def commit() -> str | None:
    """The commit of a clone, marked "-dirty" if files were edited, or the one that pip installed from a git URL."""
    with suppress(OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        if (CHECKOUT / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(command, cwd=CHECKOUT, stderr=subprocess.DEVNULL, text=True).strip()
        source = json.loads(metadata.distribution("vmflearn").read_text("direct_url.json") or "{}")
        return source.get("vcs_info", {}).get("commit_id")
    return None
