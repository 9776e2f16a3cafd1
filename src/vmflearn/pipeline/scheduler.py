"""Recording a run's cluster jobs as they come and go, and cancelling those that it leaves in the queue.

Snakemake's own list is in memory, and is empty while it asks for the jobs' status. So they are read from its log, and
tests/pipeline/test_snakemake_log.py fails if the installed Snakemake or a plugin words that differently.

A killed run leaves its record to the next one, which may be of a later release. So keys can only be added.
"""

import logging
import re
import shlex
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, NotRequired, TypedDict, cast

from vmflearn.configuration import STATE
from vmflearn.errors import UserError
from vmflearn.pipeline.processes import ProcessRecord, is_dead, is_visible, records_in, this_process
from vmflearn.storage.files import read_json, write_json

SUBMISSIONS = [
    # The cluster-generic plugin.
    re.compile(r"Submitted (?:group )?job (?P<jobs>\S+) with external jobid '(?P<id>.*)'\."),
    # The Slurm plugin.
    re.compile(r"Job (?P<jobs>\S+) has been submitted with SLURM jobid (?P<id>\S+) "),
    re.compile(r"Submitted array job with Snakemake IDs (?P<jobs>\S+) and SLURM job ID (?P<id>\d+)"),
]
SLURM_NAME = re.compile(r"SLURM run ID: (\S+)")

# The log gives an exception's class by its name.
LOCK_EXCEPTION = "LockException"
RULE_EXCEPTION = "RuleException"

SUBMITTED = STATE / "submitted"

LONGEST_SUBMISSION = 30  # seconds
CLUSTER_RESOURCES = ("cluster", "clusters", "slurm_cluster")  # By each of these, a job can choose a Slurm cluster.

LONGEST_COMMAND = 60  # seconds
LONGEST_WIND_DOWN = 30  # seconds
MOST_IDS = 1000  # for one cancel command, unless the profile has a limit of its own
ACTIVE_STATES = "PENDING,CONFIGURING,RUNNING,SUSPENDED,COMPLETING"


class Submission(NamedTuple):
    snakemake_ids: list[str]  # An array job has several.
    scheduler_id: str


def submission_in(message: str) -> Submission | None:
    for pattern in SUBMISSIONS:
        if match := pattern.match(message):
            return Submission(match["jobs"].split(","), match["id"])
    return None


def slurm_name_in(message: str) -> str | None:
    """The name that the Slurm plugin gives to all jobs of a run."""
    match = SLURM_NAME.match(message)
    return match[1] if match else None


def cause_in(error_message: str) -> str:
    """The cause of an error, as one line."""
    # If there are several lines, the first only says where in the workflow it was raised.
    _location, _, cause = error_message.strip().partition("\n")
    # An error in the workflow's own code is followed by its traceback.
    cause, _, _traceback = cause.partition('\n  File "')
    words = (cause or error_message).split()
    return " ".join(words).removeprefix("Error: ")


class ClusterJob(TypedDict):
    rule: str
    id: str | None  # the scheduler's, or None while the job is being submitted


class QueueRecord(ProcessRecord):
    jobs: dict[str, ClusterJob]  # by Snakemake's id
    executor: str  # "slurm" or "cluster-generic"
    cancel: list[str]  # the command, which is empty if the profile has none

    # Only for Slurm.
    name: NotRequired[str]  # which all the run's jobs have
    all_clusters: NotRequired[bool]  # whether any job's resources name a cluster

    # Only for cluster-generic.
    status: NotRequired[str | None]  # the shell command that gives a job's status
    most_ids: NotRequired[int | None]  # that the cancel command takes at once


def queue_records() -> dict[Path, QueueRecord]:
    """Those of all runs in the working folder."""
    return records_in(SUBMITTED)


def read_record(path: Path) -> QueueRecord | None:
    return cast(QueueRecord, read_json(path)) or None


def save_record(path: Path, record: QueueRecord) -> None:
    if record["jobs"]:
        write_json(path, dict(record))
    else:
        path.unlink(missing_ok=True)


class Submissions(logging.Handler):
    """A job is recorded before it is submitted, gets its id afterwards, and is removed when it has ended."""

    def __init__(self) -> None:
        super().__init__()
        self.path = SUBMITTED / f"{uuid.uuid4().hex}.json"
        self._jobs: dict[str, ClusterJob] = {}
        self._slurm_name: str | None = None
        self._queue: QueueRecord | None = None  # None until recording starts
        self._changed = threading.Condition()
        self._is_stopping = False

    @property
    def is_recording(self) -> bool:
        return self._queue is not None

    def listen(self) -> None:
        """Before the executor starts, since Slurm's then announces the name that all its jobs get."""
        logging.getLogger("snakemake.logging").addHandler(self)

    def start_recording(self, executor: str, settings: Any) -> None:
        """Other executors than these two are left to cancel their jobs themselves."""
        if executor == "slurm":
            self._queue = QueueRecord(**this_process(), jobs=self._jobs, executor=executor, cancel=["scancel"])
        elif executor == "cluster-generic":
            self._queue = QueueRecord(
                **this_process(),
                jobs=self._jobs,
                executor=executor,
                cancel=[settings.cancel_cmd] if settings.cancel_cmd else [],
                status=settings.status_cmd,
                most_ids=settings.cancel_nargs,
            )

    def stop_submitting(self) -> None:
        """Hold back every further job, and wait for the ids of those that are being submitted."""
        with self._changed:
            self._is_stopping = True
            self._changed.wait_for(lambda: all(job["id"] for job in self._jobs.values()), LONGEST_SUBMISSION)

    def handle(self, record: logging.LogRecord) -> bool:
        """In the thread that logs, so a job cannot be submitted before this returns."""
        event = vars(record)
        message = record.getMessage()
        with self._changed:
            if name := slurm_name_in(message):
                self._slurm_name = name
            if event.get("event") == "job_info":
                self._changed.wait_for(lambda: not self._is_stopping)

            if self._queue is not None and self._update(self._queue, event, message):
                self._save(self._queue)
                self._changed.notify_all()
        return True

    def _update(self, queue: QueueRecord, event: dict[str, Any], message: str) -> bool:
        """Whether this event changes the jobs."""
        match event.get("event"):
            # The members of a group are indented. They are submitted as one job, with an id of its own.
            case "job_info" if not event["local"] and not event["indent"]:
                self._jobs[str(event["jobid"])] = ClusterJob(rule=event["rule_name"], id=None)
                if any(event["resources"].get(name) for name in CLUSTER_RESOURCES):
                    queue["all_clusters"] = True
                return True
            case "job_finished" | "job_error":
                snakemake_id = event.get("job_id", event.get("jobid"))  # The two events spell it differently.
                return self._jobs.pop(str(snakemake_id), None) is not None

        submission = submission_in(message)
        if submission is None:
            return False
        for snakemake_id in submission.snakemake_ids:
            job = self._jobs.setdefault(snakemake_id, ClusterJob(rule="a group", id=None))
            job["id"] = submission.scheduler_id
        return True

    def _save(self, queue: QueueRecord) -> None:
        if self._slurm_name:
            queue["name"] = self._slurm_name
        save_record(self.path, queue)


THIS_RUN = Submissions()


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
