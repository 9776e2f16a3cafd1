"""Recording a run's cluster jobs as they come and go, so that they can be cancelled however it ends.

Snakemake's own list is in memory, and is empty while it asks for the jobs' status. Its log tells of every submission.
"""

import logging
import threading
import uuid
from typing import Any

from vmflearn.engine.processes import this_process
from vmflearn.engine.scheduler.records import SUBMITTED, ClusterJob, QueueRecord, save_record
from vmflearn.engine.scheduler.wording import slurm_name_in, submission_in

LONGEST_SUBMISSION = 30  # seconds
CLUSTER_RESOURCES = ("cluster", "clusters", "slurm_cluster")  # By each of these, a job can choose a Slurm cluster.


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
