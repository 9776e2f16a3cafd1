"""The last lines of a run: its verdicts and warnings, or the causes of its failure."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NotRequired, TypedDict

from vmflearn.errors import ERROR_PREFIX, WARNING_PREFIX
from vmflearn.pipeline import scheduler
from vmflearn.pipeline.locks import explain_lock
from vmflearn.report.folder import closing_lines
from vmflearn.storage.files import read_json

MOST_WARNINGS = 10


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


def outcome(results: Path, own_data: bool, warned: list[str]) -> list[str]:
    """The paper's verdicts; or, for the user's own data, the findings and the command that applies them."""
    ending = read_json(results / "work" / "ending.json")
    if own_data:
        return [*warned, *closing_lines(results, ending["answer"])]
    return [*ending["verdicts"], *warned, f"The report is {results / 'report.html'}"]


def warnings(runs: Sequence[FinishedRun]) -> list[str]:
    lines = [line for run in runs for job in run.jobs for line in logged_lines(job["log"], WARNING_PREFIX)]
    distinct = list(dict.fromkeys(lines))
    if len(distinct) <= MOST_WARNINGS:
        return distinct
    return [*distinct[:MOST_WARNINGS], f"There are {len(distinct) - MOST_WARNINGS} more warnings in the jobs' logs."]


def errors(run: FinishedRun) -> list[str]:
    """The errors of the jobs that failed, or else the first of Snakemake's own."""
    lines = []
    for job in run.jobs:
        if job["failed"]:
            lines += logged_lines(job["log"], ERROR_PREFIX) or [_unexplained(job)]
    if lines:  # A failed job makes Snakemake raise errors that add nothing to it.
        return list(dict.fromkeys(lines))

    for error in run.errors:
        if error["exception"] != scheduler.RULE_EXCEPTION:
            return [_one_line(error)]
    return []


def logged_lines(name: str | None, prefix: str) -> list[str]:
    log = Path(name or "")
    if not log.is_file():
        return []
    text = log.read_text(encoding="utf-8", errors="replace")
    return [line for line in text.splitlines() if line.startswith(prefix)]


def _unexplained(job: JobSummary) -> str:
    cause = job["cause"] or "It may have been killed for its memory or time."
    cause = " ".join(cause.split())
    return f"{ERROR_PREFIX}A job of {job['rule']} ended without a message. {cause} Its log is {job['log']}"


def _one_line(error: LoggedError) -> str:
    if error["exception"] == scheduler.LOCK_EXCEPTION:
        return ERROR_PREFIX + explain_lock()
    return ERROR_PREFIX + scheduler.cause_in(error["message"])
