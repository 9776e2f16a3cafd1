"""A Snakemake logger plugin. It shows a run's progress by stage, and leaves the launcher a summary of how it went."""

import logging
import os
import threading
import time
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Optional

import rich.console
import rich.progress
import rich.table
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.settings import LogHandlerSettingsBase

from vmflearn.errors import WARNING_PREFIX
from vmflearn.pipeline.ending import JobSummary, LoggedError, Summary, logged_lines
from vmflearn.pipeline.step import QUIET
from vmflearn.storage.files import read_json, write_json

NAME_WIDTH = 20  # that of the longest name of a stage
SECONDS_BETWEEN_LOG_LINES = 600  # A stage may take hours.

STOPPING = threading.Event()  # Jobs that end after a stop have not failed.


# The rules that the console shows as one stage. A rule that is not listed is a stage of its own.
STAGES = {
    "download": ["download_from_hub"],
    "read texts": ["read_documents"],
    "embed sentences": ["embed_sentences", "gather_sentence_vectors"],
    "nearest neighbours": ["fit_documents", "score_neighbors", "run_controls"],
    "train baselines": ["train_baseline"],
    "project documents": ["project_documents"],
    "rank methods": ["compare_scores", "rank_classifiers"],
    "read vectors": ["import_vectors"],
    "read images": ["read_images"],
    "embed images": ["embed_images", "gather_image_vectors"],
    "fit mixtures": ["fit_clusterings", "diagnose_isotropy"],
    "examine clusters": ["score_clusterings", "describe_clusters"],
    "project items": ["project_images"],
    "simulate": ["simulate", "repeat_simulations", "vary_reduction", "tabulate_simulations"],
    "draw figures": ["draw_simulations", "draw_simulation_extras", "draw_text", "draw_images"],
    "write report": ["judge_claims", "write_report"],
}
STAGE_OF = {rule: name for name, rules in STAGES.items() for rule in rules}
SHARD_RULES = {"embed_sentences", "embed_images"}
TARGETS = {"all", "download", "embeddings", "simulations", "text", "images"}  # the rules that only name files


@dataclass
class StageProgress:
    name: str
    task: rich.progress.TaskID
    jobs: int = 0
    done: int = 0
    notes: list[str] = field(default_factory=list)
    shard_jobs: int = 0
    shard_logs: set[str] = field(default_factory=set)  # of those that have started

    @property
    def count(self) -> str:
        return f"{self.done} of {self.jobs} jobs" if self.jobs > 1 else ""

    @property
    def summary(self) -> str:
        if self.notes:
            return "; ".join(self.notes)
        return f"{self.jobs} jobs" if self.jobs > 1 else ""


class Progress:
    def __init__(self, silent: bool = False) -> None:
        # Markup is off, because messages hold users' file names.
        self.console = rich.console.Console(stderr=True, quiet=silent, markup=False, highlight=False, emoji=False)
        self.is_live = self.console.is_interactive and not silent
        one_line = rich.table.Column(no_wrap=True)
        self.bars = rich.progress.Progress(
            rich.progress.SpinnerColumn(),
            rich.progress.TextColumn(f"{{task.description:<{NAME_WIDTH}}}"),
            rich.progress.TimeElapsedColumn(),
            rich.progress.BarColumn(16),
            rich.progress.TextColumn("{task.fields[detail]}", markup=False, table_column=one_line),
            console=self.console,
            transient=True,
            refresh_per_second=4,
            speed_estimate_period=SECONDS_BETWEEN_LOG_LINES,
        )
        self.stages: dict[str, StageProgress] = {}
        self.said: set[str] = set()
        self.started = time.monotonic()
        self.closed = threading.Event()

    def plan(self, jobs_by_rule: dict[str, int]) -> None:
        for rule, jobs in jobs_by_rule.items():
            if rule in TARGETS:
                continue
            name = STAGE_OF.get(rule, rule)
            if name not in self.stages:
                task = self.bars.add_task(name, start=False, visible=False, detail="")
                self.stages[name] = StageProgress(name, task)
            self.stages[name].jobs += jobs
            if rule in SHARD_RULES:
                self.stages[name].shard_jobs += jobs

        self.whole = self.bars.add_task("all", total=sum(stage.jobs for stage in self.stages.values()), detail="")
        self._count_all()
        if self.is_live:
            self.bars.start()
        threading.Thread(target=self._watch, daemon=True).start()

    def start(self, rule: str, log: str | None, again: bool) -> None:
        stage = self._stage(rule)
        if stage is None:
            return
        if rule in SHARD_RULES and log:
            Path(log).with_suffix(".tally").unlink(missing_ok=True)  # It would be an earlier run's.
            stage.shard_logs.add(log)

        self.bars.start_task(stage.task)
        self.bars.update(stage.task, visible=True, total=stage.jobs)
        self._count_jobs(stage)
        if again:
            self._log(stage.name, "the job is tried again")

    def finish(self, rule: str, log: str | None) -> None:
        stage = self._stage(rule)
        if stage is None:
            return
        stage.done += 1

        record = read_json(Path(log).with_suffix(".json")) if log else {}
        if note := record.get("note"):
            stage.notes.append(note)

        self._count_jobs(stage)
        self._count_all()
        if stage.done == stage.jobs:
            self.bars.update(stage.task, visible=False)
            self._log(stage.name, f"done  {stage.summary}")

    def fail(self, rule: str, log: str | None) -> None:
        if stage := self._stage(rule):
            self._log(stage.name, f"a job failed; its log is {log}")

    def say(self, message: str) -> None:
        if message not in self.said:
            self.said.add(message)
            self.console.print(message.rstrip(), soft_wrap=True)

    def close(self) -> None:
        self.closed.set()
        if self.is_live:
            self.bars.stop()

    def _log(self, name: str, detail: str) -> None:
        elapsed = timedelta(seconds=round(time.monotonic() - self.started))
        self.say(f"{elapsed}  {name:<{NAME_WIDTH}}  {detail}")

    def _stage(self, rule: str) -> StageProgress | None:
        if rule in TARGETS:
            return None
        return self.stages.get(STAGE_OF.get(rule, rule))

    def _count_jobs(self, stage: StageProgress) -> None:
        if not stage.shard_logs:  # Otherwise its bar counts items.
            self.bars.update(stage.task, completed=stage.done, detail=stage.count)

    def _count_all(self) -> None:
        done = sum(stage.done for stage in self.stages.values())
        jobs = sum(stage.jobs for stage in self.stages.values())
        self.bars.update(self.whole, completed=done, detail=f"{done} of {jobs} jobs")

    def _watch(self) -> None:
        """Count the items of the stages that embed, and let a log show now and then that the run is alive."""
        next_line = time.monotonic() + SECONDS_BETWEEN_LOG_LINES
        while not self.closed.wait(1):
            name = "running"
            detail = self.bars.tasks[self.whole].fields["detail"]
            for stage in self.stages.values():
                if stage.done < stage.jobs and (tallies := self._follow_shards(stage)):
                    items = self._count_items(stage, tallies)
                    # A stage whose shards are done may wait to gather them while another embeds.
                    if stage.done < stage.shard_jobs:
                        name, detail = stage.name, items

            if not self.is_live and time.monotonic() >= next_line:
                next_line += SECONDS_BETWEEN_LOG_LINES
                self._log(name, detail)

    def _follow_shards(self, stage: StageProgress) -> list[dict[str, int]]:
        """Their tallies. Their warnings are shown at once, since they may be a reason to stop a long run."""
        tallies = []
        for log in list(stage.shard_logs):
            if tally := read_json(Path(log).with_suffix(".tally")):
                tallies.append(tally)
                for warning in logged_lines(log, WARNING_PREFIX):
                    self.say(warning)
        return tallies

    def _count_items(self, stage: StageProgress, tallies: list[dict[str, int]]) -> str:
        # Jobs hold equal work but not equally many sentences, so each counts by the share of it that is done.
        shares = [tally["done"] / tally["size"] if tally["size"] else 1 for tally in tallies]
        self.bars.update(stage.task, total=stage.shard_jobs, completed=sum(shares))
        detail = f"{sum(tally['done'] for tally in tallies):,} of {tallies[0]['total']:,}"
        if seconds_left := self.bars.tasks[stage.task].time_remaining:
            detail += f", about {_duration(seconds_left)} left"
        self.bars.update(stage.task, detail=detail)
        return detail


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min"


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
                self.progress.start(rule, log, again=event["jobid"] in self.jobs)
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
