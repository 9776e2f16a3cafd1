"""How a run of Snakemake went. The logger plugin writes this as JSON, and the launcher reads it."""

from dataclasses import dataclass
from typing import NotRequired, TypedDict


class JobSummary(TypedDict):
    """A job that was started, as of its last attempt."""

    rule: str
    log: str | None
    failed: bool
    cause: NotRequired[str | None]  # the executor's words on a failure


class LoggedError(TypedDict):
    exception: str  # the name of its class, or "" if the error was logged without one
    message: str


class Summary(TypedDict):
    jobs: list[JobSummary]
    errors: list[LoggedError]


@dataclass(frozen=True)
class FinishedRun:
    """Its summary, and the exit status, which only the launcher knows."""

    status: int
    jobs: list[JobSummary]
    errors: list[LoggedError]
