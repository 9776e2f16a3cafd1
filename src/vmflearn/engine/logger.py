"""A Snakemake logger plugin: it shows the stages, and leaves the launcher a summary of how the run went."""

import logging
import os
import threading
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

from vmflearn.engine.progress import Progress
from vmflearn.engine.step import QUIET
from vmflearn.engine.summary import JobSummary, LoggedError, Summary
from vmflearn.storage.files import write_json

STOPPING = threading.Event()  # Jobs that end after a stop have not failed.


@dataclass
class LogHandlerSettings(LogHandlerSettingsBase):
    # Snakemake makes options of these, and does not understand `str | None`.
    summary: Optional[str] = field(default=None, metadata={"help": "where to write how the run went"})  # noqa: UP045
    show: bool = field(default=False, metadata={"help": "show stages in place of Snakemake's own output"})


class LogHandler(LogHandlerBase):
    writes_to_file = False
    has_formatter = False
    needs_rulegraph = False
    has_filter = True  # so that --quiet hides no event from the summary

    def __post_init__(self) -> None:
        self.jobs: dict[int, JobSummary] = {}
        self.errors: list[LoggedError] = []
        self.progress = Progress(silent=not self.settings.show)
        if self.settings.show:
            os.environ[QUIET] = "1"

    @property
    def writes_to_stream(self) -> bool:
        return bool(self.settings.show)

    def emit(self, record: logging.LogRecord) -> None:
        event = vars(record)
        match event.get("event"):
            case LogEvent.RUN_INFO:
                self.progress.plan({rule: jobs for rule, jobs in event["stats"].items() if rule != "total"})
            case LogEvent.JOB_INFO:
                rule = event["rule_name"]
                log = next(iter(event["log"]), None)
                self.progress.start(rule, log, event["wildcards"], again=event["jobid"] in self.jobs)
                self.jobs[event["jobid"]] = JobSummary(rule=rule, log=log, failed=False)
            case LogEvent.JOB_FINISHED if job := self.jobs.get(event["job_id"]):
                self.progress.finish(job["rule"], job["log"])
            case LogEvent.JOB_ERROR if job := self.jobs.get(event["jobid"]):
                job["failed"] = True
                job["cause"] = event["rule_msg"]
                if not STOPPING.is_set():
                    self.progress.fail(job["rule"], job["log"])
            case LogEvent.ERROR:
                self.errors.append(LoggedError(exception=event["exception"], message=record.getMessage()))
            case None if record.levelno >= logging.ERROR:
                self.errors.append(LoggedError(exception="", message=record.getMessage()))
            case None if record.levelno == logging.WARNING:
                self.progress.say(record.getMessage())

    def close(self) -> None:
        self.progress.close()
        if self.settings.summary:
            summary = Summary(jobs=list(self.jobs.values()), errors=self.errors)
            write_json(Path(self.settings.summary), dict(summary))
            self.settings.summary = None  # Python closes every handler once more when it exits.
        super().close()
