"""Cancelling the cluster jobs that a run has left in the queue, or else naming them."""

import shlex
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

from vmflearn.engine.processes import Record, is_dead, is_visible, records_in
from vmflearn.engine.scheduler.submissions import SUBMITTED
from vmflearn.storage.files import write_json

LONGEST_COMMAND, LONGEST_WIND_DOWN = 60, 30  # seconds
ACTIVE_STATES = "PENDING,CONFIGURING,RUNNING,SUSPENDED,COMPLETING"


def cancel_abandoned(wait: bool, unlock: bool = False) -> list[str]:
    """Cancel the jobs of this folder's dead runs, and return a sentence on each run whose jobs may still be there.

    With `wait`, cancelled jobs get a moment to end. With `unlock`, the user declares that no run on another host is
    alive, and that jobs which cannot be cancelled are gone: they are named once more, and forgotten.
    """
    problems = []
    for path, record in records_in(SUBMITTED).items():
        if is_dead(record) or (unlock and not is_visible(record)):
            problems += cancel(path, record, wait)
            if unlock:
                path.unlink(missing_ok=True)
    return problems


def cancel(path: Path, record: Record, wait: bool) -> list[str]:
    """Cancel a run's jobs, and return any problems. Its record at `path` then keeps only the jobs that may be left."""
    ids = list(dict.fromkeys(job["id"] for job in record["jobs"].values() if job["id"]))
    unknown = [job["rule"] for job in record["jobs"].values() if not job["id"]]
    with suppress(OSError):  # The terminal may be gone.
        print(f"Cancelling the cluster jobs that are left: {' '.join(ids + unknown)}", file=sys.stderr)
    command = record["cancel"] + _clusters(record)
    size = record.get("most_ids") or 1000
    left = [each for start in range(0, len(ids), size) for each in _cancel(record, command, ids[start : start + size])]
    # The run was killed as it submitted these. Under Slurm they can be found by the name that all its jobs have.
    if unknown and "name" in record and _run([*command, f"--name={record['name']}"]).returncode == 0:
        unknown = []
    deadline = time.monotonic() + LONGEST_WIND_DOWN * wait
    for each in set(ids) - set(left):
        while time.monotonic() < deadline and _is_active(record, each):
            time.sleep(1)
    kept = {key: job for key, job in record["jobs"].items() if (job["id"] in left if job["id"] else unknown)}
    if kept:
        write_json(path, record | {"jobs": kept})
    else:
        path.unlink(missing_ok=True)
    remedy = f"Cancel them with: {shlex.join([*command, *left])}" if command else "The profile has no cancel command."
    problems = [f"The cluster jobs {' '.join(left)} could not be cancelled. {remedy}"] if left else []
    return problems + [f"A job of {rule} may be in the queue, but its id is not known. Cancel it." for rule in unknown]


def _cancel(record: Record, command: list[str], ids: list[str]) -> list[str]:
    """The jobs that may still be there. The command also fails if one of them has just ended."""
    status = _run([*command, *ids]).returncode if command else 1
    if status <= 0:
        return ids if status else []
    active = [each for each in ids if _is_active(record, each) is not False]
    if command and 0 < len(active) < len(ids):
        return _cancel(record, command, active)
    return active


def _is_active(record: Record, job: str) -> bool | None:
    """None if the scheduler does not say."""
    if record["executor"] == "slurm":
        query = ["squeue", "--noheader", f"--states={ACTIVE_STATES}", "--format=%i", f"--jobs={job}"]
        answer = _run(query + _clusters(record))
        if answer.returncode:
            return False if "Invalid job id" in answer.stderr else None
        return job in answer.stdout
    if not record["status"]:
        return None
    answer = _run(["sh", "-c", f"{record['status']} {shlex.quote(job)}"])
    return {"running": True, "success": False, "failed": False}.get(answer.stdout.strip())


def _clusters(record: Record) -> list[str]:
    return ["--clusters=all"] if record["executor"] == "slurm" and record.get("all_clusters") else []


def _run(command: list[str]) -> subprocess.CompletedProcess[str]:
    """In a session of its own, out of reach of Ctrl-C. The status is negative if it gave no answer."""
    try:
        return subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=LONGEST_COMMAND, start_new_session=True
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(command, -1, "", str(error))
