"""What a run was made from, and what each stage cost."""

import json
import platform
import subprocess
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from vmflearn.storage import formats

CHECKOUT = Path(__file__).resolve().parents[3]


def log_folders(results: Path, cache: Path) -> list[Path]:
    """Where the jobs behind a run leave their logs and records."""
    return [results / "logs", cache / "logs" / "download", *cache.glob("*/*/logs")]


def jobs_behind(products: Iterable[Path], folders: Iterable[Path]) -> list[dict[str, Any]]:
    """The records of the jobs that these files descend from, whichever run did the work."""
    records = []
    for path in (path for folder in folders for path in folder.glob("*.json")):
        try:
            records.append(formats.load_json(path))
        except formats.DamagedFileError:
            print(f"{path} is damaged, so its job's time is left out.")
    records.sort(key=lambda record: record["finished"])
    maker = {Path(output): at for at, record in enumerate(records) for output in record["output"]}
    used, waiting = set(), list(products)
    while waiting:
        if (at := maker.get(waiting.pop())) is not None and at not in used:
            used.add(at)
            waiting += map(Path, records[at]["input"])
    return [records[at] for at in sorted(used)]


def stage_costs(records: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    stages: dict[str, list[dict[str, Any]]] = {}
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
