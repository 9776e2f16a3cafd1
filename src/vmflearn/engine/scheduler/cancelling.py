"""Cancelling the cluster jobs that a run has left in the queue, or else naming them."""

import shlex
import subprocess
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from vmflearn.engine.processes import is_dead, is_visible
from vmflearn.engine.scheduler.records import QueueRecord, queue_records, read_record, save_record
from vmflearn.engine.scheduler.submissions import THIS_RUN
from vmflearn.errors import UserError

LONGEST_COMMAND = 60  # seconds
LONGEST_WIND_DOWN = 30  # seconds
MOST_IDS = 1000  # for one cancel command, unless the profile has a limit of its own
ACTIVE_STATES = "PENDING,CONFIGURING,RUNNING,SUSPENDED,COMPLETING"


def cancel_abandoned(wait: bool, unlock: bool = False) -> list[str]:
    """Cancel the jobs of this folder's dead runs, and return a sentence on each run whose jobs may still be there.

    With `wait`, cancelled jobs get a moment to end. With `unlock`, the user declares that no run on another host is
    alive, and that jobs which cannot be cancelled are gone: they are named once more, and forgotten.
    """
    problems = []
    for path, record in queue_records().items():
        if is_dead(record) or (unlock and not is_visible(record)):
            problems += _cancel_run(path, record, wait)
            if unlock:
                path.unlink(missing_ok=True)
    return problems


def cancel_own_jobs() -> None:
    """For a Snakemake whose launcher is gone, and so can neither cancel its jobs nor tell of any problems."""
    if record := read_record(THIS_RUN.path):
        problems = _cancel_run(THIS_RUN.path, record, wait=False)
        print("\n".join(problems), file=sys.stderr)


def refuse_abandoned(owners: Path) -> None:
    """`owners` is the folder in which each run that has not ended has a file, named as the record of its jobs is."""
    for path, record in queue_records().items():
        if is_dead(record) or not (owners / path.name).exists():
            jobs = " ".join(job["id"] or job["rule"] for job in record["jobs"].values())
            raise UserError(
                f"An earlier run may have left cluster jobs: {jobs}. Add --unlock to the vmflearn command once, "
                "which cancels them."
            )


def _cancel_run(path: Path, record: QueueRecord, wait: bool) -> list[str]:
    """Cancel a run's jobs, and return any problems. Its record at `path` then keeps only the jobs that may be left."""
    jobs = record["jobs"]
    ids = list(dict.fromkeys(job["id"] for job in jobs.values() if job["id"]))  # The jobs of an array share one.
    rules_without_id = [job["rule"] for job in jobs.values() if not job["id"]]
    with suppress(OSError):  # The terminal may be gone.
        print(f"Cancelling the cluster jobs that are left: {' '.join(ids + rules_without_id)}", file=sys.stderr)

    batch_size = record.get("most_ids") or MOST_IDS
    ids_left = []
    for start in range(0, len(ids), batch_size):
        ids_left += _cancel_by_id(record, ids[start : start + batch_size])
    # The run was killed as it submitted these.
    if rules_without_id and _cancel_by_name(record):
        rules_without_id = []
    if wait:
        _wait_until_ended(record, set(ids) - set(ids_left))

    remaining = record.copy()
    remaining["jobs"] = {
        snakemake_id: job
        for snakemake_id, job in jobs.items()
        if job["id"] in ids_left or (not job["id"] and rules_without_id)
    }
    save_record(path, remaining)
    return _problems(record, ids_left, rules_without_id)


def _cancel_by_id(record: QueueRecord, ids: list[str]) -> list[str]:
    """Return the jobs that may still be there."""
    command = _cancel_command(record)
    if not command:
        return _not_known_to_have_ended(record, ids)

    status = _run([*command, *ids]).returncode
    if status == 0:
        return []
    if status < 0:  # It gave no answer.
        return ids

    # The command also fails if one of the jobs has just ended, so the others get another try.
    active = _not_known_to_have_ended(record, ids)
    if 0 < len(active) < len(ids):
        return _cancel_by_id(record, active)
    return active


def _cancel_by_name(record: QueueRecord) -> bool:
    """Whether that worked. Only under Slurm do all jobs of a run have one name."""
    if "name" not in record:
        return False
    return _run([*_cancel_command(record), f"--name={record['name']}"]).returncode == 0


def _wait_until_ended(record: QueueRecord, ids: Iterable[str]) -> None:
    deadline = time.monotonic() + LONGEST_WIND_DOWN
    for job_id in ids:
        while time.monotonic() < deadline and _is_active(record, job_id):
            time.sleep(1)


def _problems(record: QueueRecord, ids_left: list[str], rules_without_id: list[str]) -> list[str]:
    problems = []
    if ids_left:
        if command := _cancel_command(record):
            remedy = f"Cancel them with: {shlex.join([*command, *ids_left])}"
        else:
            remedy = "The profile has no cancel command."
        problems.append(f"The cluster jobs {' '.join(ids_left)} could not be cancelled. {remedy}")
    for rule in rules_without_id:
        problems.append(f"A job of {rule} may be in the queue, but its id is not known. Cancel it.")
    return problems


def _not_known_to_have_ended(record: QueueRecord, ids: list[str]) -> list[str]:
    return [job_id for job_id in ids if _is_active(record, job_id) is not False]


def _is_active(record: QueueRecord, job_id: str) -> bool | None:
    """None if the scheduler does not say."""
    if record["executor"] == "slurm":
        query = ["squeue", "--noheader", f"--states={ACTIVE_STATES}", "--format=%i", f"--jobs={job_id}"]
        answer = _run(query + _cluster_options(record))
        if answer.returncode:
            return False if "Invalid job id" in answer.stderr else None
        return job_id in answer.stdout

    if not record["status"]:
        return None
    answer = _run(["sh", "-c", f"{record['status']} {shlex.quote(job_id)}"])
    return {"running": True, "success": False, "failed": False}.get(answer.stdout.strip())


def _cancel_command(record: QueueRecord) -> list[str]:
    return record["cancel"] + _cluster_options(record)


def _cluster_options(record: QueueRecord) -> list[str]:
    return ["--clusters=all"] if record["executor"] == "slurm" and record.get("all_clusters") else []


def _run(command: list[str]) -> subprocess.CompletedProcess[str]:
    """In a session of its own, out of reach of Ctrl-C. The status is negative if it gave no answer."""
    try:
        return subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=LONGEST_COMMAND, start_new_session=True
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return subprocess.CompletedProcess(command, -1, "", str(error))
