"""A run's progress by stage: live on a terminal, and one line per stage in a log."""

import threading
import time
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import rich.console
import rich.progress
import rich.table

from vmflearn.configuration.places import TARGETS
from vmflearn.engine.step import WARNING_PREFIX
from vmflearn.storage.files import read_json
from vmflearn.storage.tally import read_tallies

# A rule that is not listed is a stage of its own.
STAGES = {
    "download": ["download_from_hub"],
    "read texts": ["read_documents", "import_documents", "import_sentence_vectors", "split_sentences", "check_splits"],
    "check sentence model": ["check_sentence_model"],
    "embed sentences": ["embed_sentences", "gather_sentence_vectors"],
    "fit documents": ["fit_documents", "average_sentences", "describe_text"],
    "nearest neighbours": [
        "measure_distances",
        "vote_neighbors",
        "diagnose_concentration",
        "try_rivals",
        "control_spread",
    ],
    "train baselines": ["train_baseline"],
    "project documents": ["project_documents"],
    "read images": ["read_images", "import_image_vectors"],
    "check image model": ["check_image_model"],
    "embed images": ["embed_images", "gather_image_vectors"],
    "fit mixtures": ["fit_clusterings", "fit_mixture", "describe_images", "diagnose_isotropy"],
    "examine clusters": ["reduce_mixtures", "score_clusterings", "map_items", "describe_clusters"],
    "project images": ["project_images"],
    "simulate": ["interpolate", "simulate_types", "simulate_reduction", "compare_with_wasserstein"],
    "repeat simulations": ["repeat_simulations", "vary_reduction", "tabulate_simulations"],
    "rank methods": ["rank_methods", "save_text_predictor"],
    "draw figures": ["draw_figure"],
    "tabulate results": ["tabulate_text", "compare_methods", "time_methods", "judge_claims"],
    "write report": ["write_report"],
}
STAGE_OF = {rule: stage for stage, rules in STAGES.items() for rule in rules}
SECONDS_BETWEEN_LOG_LINES = 600  # A stage may take hours.


@dataclass
class Stage:
    name: str
    task: rich.progress.TaskID
    jobs: int = 0
    done: int = 0
    notes: list[str] = field(default_factory=list)
    shard_count: int = 0
    shards: set[str] = field(default_factory=set)  # those that have started
    old_tallies: dict[str, tuple[int, int, int]] = field(default_factory=dict)  # left by an earlier run
    logs: Path | None = None  # where their tallies are

    @property
    def count(self) -> str:
        return f"{self.done} of {self.jobs} jobs" if self.jobs > 1 else ""


class Progress:
    def __init__(self, silent: bool = False) -> None:
        # Markup is off, because messages hold users' file names.
        self.console = rich.console.Console(stderr=True, quiet=silent, markup=False, highlight=False, emoji=False)
        self.is_live = self.console.is_interactive and not silent
        one_line = rich.table.Column(no_wrap=True)
        self.bars = rich.progress.Progress(
            rich.progress.SpinnerColumn(),
            rich.progress.TextColumn("{task.description:<20}"),
            rich.progress.TimeElapsedColumn(),
            rich.progress.BarColumn(16),
            rich.progress.TextColumn("{task.fields[detail]}", markup=False, table_column=one_line),
            console=self.console,
            transient=True,
            refresh_per_second=4,
            speed_estimate_period=SECONDS_BETWEEN_LOG_LINES,
        )
        self.stages: dict[str, Stage] = {}
        self.said: set[str] = set()
        self.started, self.closed = time.monotonic(), threading.Event()

    def plan(self, jobs_by_rule: dict[str, int]) -> None:
        for rule, jobs in jobs_by_rule.items():
            if rule not in TARGETS:
                name = STAGE_OF.get(rule, rule)
                if name not in self.stages:
                    self.stages[name] = Stage(name, self.bars.add_task(name, start=False, visible=False, detail=""))
                self.stages[name].jobs += jobs
                self.stages[name].shard_count += jobs * rule.startswith("embed_")
        self.whole = self.bars.add_task("all", total=sum(stage.jobs for stage in self.stages.values()), detail="")
        self._count_all()
        if self.is_live:
            self.bars.start()
        threading.Thread(target=self._watch, daemon=True).start()

    def start(self, rule: str, log: str | None, wildcards: dict[str, str], again: bool) -> None:
        if stage := self._stage(rule):
            if "shard" in wildcards and log:
                if not stage.shards:
                    stage.old_tallies = read_tallies(Path(log).parent)
                stage.shards, stage.logs = stage.shards | {wildcards["shard"]}, Path(log).parent
            self.bars.start_task(stage.task)
            self.bars.update(stage.task, visible=True, total=stage.jobs)
            self._count(stage)
            if again:
                self._log(stage.name, "the job is tried again")

    def finish(self, rule: str, log: str | None) -> None:
        if stage := self._stage(rule):
            stage.done += 1
            record = read_json(Path(log).with_suffix(".json")) if log else {}
            stage.notes += filter(None, [record.get("note")])
            # Other warnings wait for the end, but these may be a reason to stop before hours on the CPU.
            for warning in record.get("warnings", []) if rule.endswith("_model") else []:
                self.say(WARNING_PREFIX + warning)
            self._count(stage)
            self._count_all()
            if stage.done == stage.jobs:
                self.bars.update(stage.task, visible=False)
                detail = "; ".join(stage.notes) or (f"{stage.jobs} jobs" if stage.jobs > 1 else "")
                self._log(stage.name, f"done  {detail}")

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
        self.say(f"{timedelta(seconds=round(time.monotonic() - self.started))}  {name:<20}  {detail}")

    def _stage(self, rule: str) -> Stage | None:
        return self.stages.get(STAGE_OF.get(rule, rule)) if rule not in TARGETS else None

    def _count(self, stage: Stage) -> None:
        if not stage.logs:
            self.bars.update(stage.task, completed=stage.done, detail=stage.count)

    def _count_all(self) -> None:
        done, jobs = (sum(getattr(stage, name) for stage in self.stages.values()) for name in ("done", "jobs"))
        self.bars.update(self.whole, completed=done, detail=f"{done} of {jobs} jobs")

    def _watch(self) -> None:
        """Count the items of the stages that embed, and let a log show now and then that the run is alive."""
        next_line = time.monotonic() + SECONDS_BETWEEN_LOG_LINES
        while not self.closed.wait(1):
            status = "running", self.bars.tasks[self.whole].fields["detail"]
            for stage in self.stages.values():
                if stage.logs and stage.done < stage.jobs and (tallies := read_tallies(stage.logs)):
                    status = stage.name, self._count_items(stage, tallies)
            if not self.is_live and time.monotonic() >= next_line:
                next_line += SECONDS_BETWEEN_LOG_LINES
                self._log(*status)

    def _count_items(self, stage: Stage, tallies: dict[str, tuple[int, int, int]]) -> str:
        # A job also embeds shards whose own jobs have not started, which shows as a change in their tallies.
        begun = [now for shard, now in tallies.items() if shard in stage.shards or now != stage.old_tallies.get(shard)]
        # Shards hold equal work but not equally many sentences, so the time left goes by shares of shards.
        shares = sum(done / size if size else 1 for done, size, _ in begun)
        self.bars.update(stage.task, total=stage.shard_count, completed=shares)
        left = self.bars.tasks[stage.task].time_remaining
        done, _, totals = zip(*tallies.values(), strict=True)
        detail = f"{sum(done):,} of {totals[0]:,}" + (f", about {_duration(left)} left" if left else "")
        self.bars.update(stage.task, detail=detail)
        return detail


def _duration(seconds: float) -> str:
    minutes, hours = round(seconds / 60), round(seconds / 60) // 60
    return f"{seconds:.0f} s" if seconds < 120 else f"{hours} h {minutes % 60} min" if hours else f"{minutes} min"
