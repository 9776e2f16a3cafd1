"""A record on disk of the cluster jobs that a run has in the queue, so that they can be cancelled however it ends.

Snakemake's own list is in memory, and is empty while it asks for the jobs' status. Its log tells of every submission.
"""

import logging
import re
import threading
import uuid
from typing import Any

from vmflearn.configuration.places import STATE
from vmflearn.engine.processes import Record, this_process
from vmflearn.storage.files import write_json

SUBMITTED = STATE / "submitted"
# As the executor plugins word them. Each has Snakemake's numbers of the jobs, and then the scheduler's id.
SUBMISSIONS = [
    re.compile(r"Submitted (?:group )?job (\S+) with external jobid '(.*)'\."),
    re.compile(r"Job (\S+) has been submitted with SLURM jobid (\S+) "),
    re.compile(r"Submitted array job with Snakemake IDs (\S+) and SLURM job ID (\d+)"),
]
SLURM_NAME = re.compile(r"SLURM run ID: (\S+)")
LONGEST_SUBMISSION = 30  # seconds


class Submissions(logging.Handler):
    """A job is recorded before it is submitted, gets its id afterwards, and is removed when it has ended."""

    def __init__(self) -> None:
        super().__init__()
        self.path = SUBMITTED / f"{uuid.uuid4().hex}.json"
        self._record: Record = {"jobs": {}}
        self._changed, self._is_stopping = threading.Condition(), False

    @property
    def is_recording(self) -> bool:
        return "executor" in self._record

    def listen(self) -> None:
        """Before the executor starts, since Slurm's then announces the name that all its jobs get."""
        logging.getLogger("snakemake.logging").addHandler(self)

    def start_recording(self, executor: str, settings: Any) -> None:
        """Other executors than these two are left to cancel their jobs themselves."""
        if executor == "slurm":
            self._record |= this_process() | {"executor": executor, "cancel": ["scancel"]}
        elif executor == "cluster-generic":
            commands = {"cancel": [settings.cancel_cmd] if settings.cancel_cmd else [], "status": settings.status_cmd}
            self._record |= this_process() | {"executor": executor, "most_ids": settings.cancel_nargs} | commands

    def stop_submitting(self) -> None:
        """Hold back every further job, and wait for the ids of those that are being submitted."""
        with self._changed:
            self._is_stopping = True
            jobs = self._record["jobs"]
            self._changed.wait_for(lambda: all(job["id"] for job in jobs.values()), LONGEST_SUBMISSION)

    def handle(self, record: logging.LogRecord) -> bool:
        """In the thread that logs, so a job cannot be submitted before this returns."""
        event, message = vars(record), record.getMessage()
        with self._changed:
            if name := SLURM_NAME.match(message):
                self._record["name"] = name[1]
            if event.get("event") == "job_info":
                self._changed.wait_for(lambda: not self._is_stopping)
            if self.is_recording and self._update(event, message):
                self._save()
                self._changed.notify_all()
        return True

    def _update(self, event: dict[str, Any], message: str) -> bool:
        """Whether this event changes the jobs."""
        jobs = self._record["jobs"]
        if event.get("event") == "job_info" and not event["local"] and not event["indent"]:  # A group's are indented.
            jobs[str(event["jobid"])] = {"rule": event["rule_name"], "id": None}
            if any(event["resources"].get(name) for name in ("cluster", "clusters", "slurm_cluster")):
                self._record["all_clusters"] = True
            return True
        if event.get("event") in ("job_finished", "job_error"):
            return bool(jobs.pop(str(event.get("job_id", event.get("jobid"))), None))
        submitted = next(filter(None, (pattern.match(message) for pattern in SUBMISSIONS)), None)
        if submitted:
            for number in submitted[1].split(","):
                jobs.setdefault(number, {"rule": "a group"})["id"] = submitted[2]
        return bool(submitted)

    def _save(self) -> None:
        if self._record["jobs"]:
            write_json(self.path, self._record)
        else:
            self.path.unlink(missing_ok=True)


THIS_RUN = Submissions()
