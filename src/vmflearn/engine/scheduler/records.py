"""The record on disk of the cluster jobs that a run has in the queue. It exists only while there are any.

A killed run leaves its record to the next one, which may be of a later release. So keys can only be added.
"""

from pathlib import Path
from typing import NotRequired, TypedDict, cast

from vmflearn.configuration.places import STATE
from vmflearn.engine.processes import ProcessRecord, records_in
from vmflearn.storage.files import read_json, write_json

SUBMITTED = STATE / "submitted"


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
