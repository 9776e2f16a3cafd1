"""The last lines of a run: its verdicts and warnings, or the causes of its failure."""

import csv
import os
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from vmflearn.engine.locks import explain_lock
from vmflearn.engine.step import ERROR_PREFIX, WARNING_PREFIX
from vmflearn.readers.options import as_settings
from vmflearn.storage.files import read_json

Summary = dict[str, Any]  # as the logger plugin writes it

MOST_WARNINGS = 10
COMMAND = "VMFLEARN_COMMAND"  # what the user typed, where that is not `vmflearn`


def outcome(results: Path, own_data: bool, warned: list[str]) -> list[str]:
    """The paper's verdicts; or, for the user's own data, the findings and the command that applies them."""
    report = f"The report is {results / 'report.html'}"
    if not own_data:
        compared = read_json(results / "work" / "comparison.json").get("line")
        return [*verdicts(results), *filter(None, [compared]), *warned, report]
    answer = read_json(results / "provenance.json").get("answer", [])
    command = shlex.join(["predict", str(results), "NEW", "--output", "predicted.csv"])
    following = [f"For new data: {os.environ.get(COMMAND, 'vmflearn')} {command}"] if answer else []
    return [*warned, "", *answer, "", report, *following]


def verdicts(results: Path) -> Iterator[str]:
    groups: dict[str, list[str]] = {}
    with (results / "tables" / "claims.csv").open(encoding="utf-8", newline="") as file:
        for claim in csv.DictReader(file):
            groups.setdefault(claim["verdict"], []).append(claim["id"])
    yield "The paper's claims:"
    for verdict, ids in sorted(groups.items(), key=lambda group: group[0] == "not tested"):
        why = " (this run has other data, models or sizes)" if verdict == "not tested" else ""
        yield f"  {verdict + ':':<16}{' '.join(ids)}{why}"


def warnings(summaries: Sequence[Summary]) -> list[str]:
    lines = [line for summary in summaries for job in summary["jobs"] for line in _lines(job, WARNING_PREFIX)]
    distinct = list(dict.fromkeys(lines))
    rest = len(distinct) - MOST_WARNINGS
    return distinct[:MOST_WARNINGS] + ([f"There are {rest} more warnings in the jobs' logs."] if rest > 0 else [])


def errors(summary: Summary) -> list[str]:
    failed = [job for job in summary["jobs"] if job["failed"]]
    lines = [line for job in failed for line in _errors_of(job) or [_unexplained(job)]]
    # A failed job makes Snakemake raise errors that add nothing to it.
    others = [] if failed else [_one_line(*error) for error in summary["errors"] if error[0] != "RuleException"][:1]
    return list(dict.fromkeys([*lines, *others]))


def _errors_of(job: dict[str, Any]) -> list[str]:
    return [as_settings(line, "images" if "image" in job["rule"] else "text") for line in _lines(job, ERROR_PREFIX)]


def _lines(job: dict[str, Any], prefix: str) -> list[str]:
    log = Path(job["log"] or "")
    text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
    return [line for line in text.splitlines() if line.startswith(prefix)]


def _unexplained(job: dict[str, Any]) -> str:
    cause = " ".join((job["cause"] or "It may have been killed for its memory or time.").split())
    return f"{ERROR_PREFIX}A job of {job['rule']} ended without a message. {cause} Its log is {job['log']}"


def _one_line(exception: str, message: str) -> str:
    if exception == "LockException":
        return ERROR_PREFIX + explain_lock()
    # The first line only says where in the workflow it was raised.
    cause = " ".join((message.strip().partition("\n")[2] or message).split())
    return ERROR_PREFIX + cause.removeprefix("Error: ")
