"""All that we read from Snakemake's log, as the installed Snakemake and its plugins write it.

No message or event is spelt out here. Each comes from their own code, so an upgrade that changes one fails a test.
"""

import atexit
import json
import logging
import os
import subprocess
import sys
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from helpers import ROOT
from snakemake import exceptions
from snakemake.iocontainers import ResourceList
from snakemake.logging import logger as snakemake_logger
from snakemake_interface_logger_plugins.common import LogEvent

from vmflearn.pipeline import ending
from vmflearn.pipeline.console import LogHandler, LogHandlerSettings
from vmflearn.pipeline.ending import FinishedRun
from vmflearn.pipeline.processes import LAUNCHER, new_launcher_mark
from vmflearn.pipeline.scheduler import Submissions, read_record

NEEDS_PLUGINS = "needs ./reproduce setup cluster"
GROUP_ID = "5f0c1f0e-7a52-5d6b-9c1d-2b8e4a7f3c90"  # Snakemake gives a group a UUID, and any other job a number.
ONE_JOB_OR_GROUP = pytest.mark.parametrize("jobid", [12, GROUP_ID], ids=["job", "group"])


# The executor plugins' messages. Their own methods submit the jobs; the workflow around them is a mock.


@pytest.fixture
def submissions(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    stand_ins = f"{tmp_path}:{ROOT / 'tests/cluster/stand_in_slurm'}"  # These hide any real scheduler.
    monkeypatch.setenv("PATH", stand_ins, prepend=":")
    caplog.set_level(logging.INFO, snakemake_logger.name)
    handler = Submissions()
    handler.listen()
    yield handler
    snakemake_logger.removeHandler(handler)


def write_command(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)


def mock_executor(settings):
    executor = MagicMock(logger=snakemake_logger)
    executor.workflow.executor_settings = settings
    executor.dag.incomplete_external_jobid.return_value = None
    executor.get_jobscript.return_value = "job.sh"
    executor.format_job_exec.return_value = "true"
    return executor


def mock_job(jobid):
    job = MagicMock(jobid=jobid, threads=1, wildcards={}, wildcards_dict={})
    job.name = "fit"
    job.resources = ResourceList(fromdict={"runtime": 1, "mem_mb": 1})
    job.is_group.return_value = jobid == GROUP_ID
    job.format_wildcards = lambda command, **_: command
    return job


def recorded_ids(submissions):
    record = read_record(submissions.path)
    assert record, "no submission was recognised; compare the plugin's messages with pipeline/scheduler.py"
    return {snakemake_id: job["id"] for snakemake_id, job in record["jobs"].items()}


@ONE_JOB_OR_GROUP
def test_the_generic_plugin_tells_the_id_of_a_job(submissions, tmp_path, jobid):
    plugin = pytest.importorskip("snakemake_executor_plugin_cluster_generic", reason=NEEDS_PLUGINS)
    write_command(tmp_path / "qsub", "echo 4711.pbs.example")
    settings = plugin.ExecutorSettings(submit_cmd="qsub", cancel_cmd="qdel", status_cmd="status", cancel_nargs=7)
    submissions.start_recording("cluster-generic", settings)

    plugin.Executor.run_job(mock_executor(settings), mock_job(jobid))

    assert recorded_ids(submissions) == {str(jobid): "4711.pbs.example"}
    record = read_record(submissions.path)
    assert (record["cancel"], record["status"], record["most_ids"]) == (["qdel"], "status", 7)


@pytest.fixture
def slurm(submissions, tmp_path, monkeypatch):
    """The plugin's class, and a started executor. Its first job gets the id 4711, and the next 4712."""
    plugin = pytest.importorskip("snakemake_executor_plugin_slurm", reason=NEEDS_PLUGINS)
    write_command(tmp_path / "sbatch", 'if [ -e asked ]; then echo 4712; else echo 4711; fi; echo "$@" >asked')
    monkeypatch.setattr(atexit, "register", lambda *_: None)

    executor = mock_executor(plugin.ExecutorSettings(logdir=tmp_path / "logs", array_limit=2))
    executor.get_account_arg = lambda _: iter([""])
    executor.get_partition_arg.return_value = ""
    executor.workflow.workdir_init = str(tmp_path)
    plugin.Executor.__post_init__(executor)
    submissions.start_recording("slurm", executor.workflow.executor_settings)
    return plugin.Executor, executor


@ONE_JOB_OR_GROUP
def test_the_slurm_plugin_tells_the_id_of_a_job(submissions, slurm, jobid):
    Executor, executor = slurm
    Executor.run_job(executor, mock_job(jobid))
    assert recorded_ids(submissions) == {str(jobid): "4711"}


def test_the_slurm_plugin_tells_the_id_of_each_array(submissions, slurm):
    Executor, executor = slurm
    Executor.run_array_jobs(executor, [mock_job(jobid) for jobid in (12, 3, 45)])
    assert recorded_ids(submissions) == {"12": "4711", "3": "4711", "45": "4712"}


def test_the_slurm_plugin_tells_the_name_that_it_submits_jobs_under(submissions, slurm, tmp_path):
    Executor, executor = slurm
    Executor.run_job(executor, mock_job(12))
    asked = (tmp_path / "asked").read_text().split()
    assert read_record(submissions.path).get("name") == asked[asked.index("--job-name") + 1]


# The fields of Snakemake's events, from one small run. Its jobs copy the record of the queue as they find it.

SNAKEFILE = """
import json
from vmflearn.pipeline.scheduler import THIS_RUN

THIS_RUN.listen()
workflow.is_local = lambda rule: rule.name == "on_login_node"  # as on a cluster, although all jobs run here
SHOW_QUEUE = f"cat {THIS_RUN.path} 2>/dev/null || true"

onstart:
    THIS_RUN.start_recording("slurm", None)
    Path("counts.json").write_text(json.dumps(workflow.dag.stats()[1]))

rule all:
    input: "failed"

rule first:
    output: "first_{shard}"
    log: "logs/first_{shard}.log"
    resources: clusters="far"
    shell: f"({SHOW_QUEUE}) >{{output}}"

rule on_login_node:
    input: "first_0"
    output: "on_login_node"
    shell: f"({SHOW_QUEUE}) >{{output}}"

rule group_start:
    input: "on_login_node"
    output: pipe("pipe")
    shell: "echo >{output}"

rule group_end:
    input: "pipe"
    output: "in_group"
    shell: f"cat {{input}}; ({SHOW_QUEUE}) >{{output}}"

rule failing:
    input: "in_group"
    output: "failed"
    log: "logs/failing.log"
    shell: "exit 1"
"""


@pytest.fixture(scope="module")
def small_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("small_run")
    (folder / "Snakefile").write_text(SNAKEFILE)
    command = [sys.executable, "-m", "vmflearn.pipeline.run_snakemake", "--cores", "2", "--scheduler", "greedy"]
    command += ["--logger", "vmflearn", "--logger-vmflearn-show", "--logger-vmflearn-summary", "summary.json"]
    env = os.environ | {LAUNCHER: new_launcher_mark()}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, timeout=120, check=False)
    assert (folder / "in_group").exists(), done.stderr
    summary = json.loads((folder / "summary.json").read_text())
    return SimpleNamespace(folder=folder, console=done.stderr, finished=FinishedRun(done.returncode, **summary))


def test_a_job_is_on_record_from_before_it_starts_until_it_finishes_or_fails(small_run):
    record = read_record(small_run.folder / "first_0")
    assert list(record["jobs"].values()) == [{"rule": "first", "id": None}]
    assert record["all_clusters"]
    assert not any(small_run.folder.glob(".snakemake/vmflearn/submitted/*"))


@pytest.mark.parametrize("output", ["on_login_node", "in_group"])
def test_a_local_job_or_a_member_of_a_group_is_not_on_record(small_run, output):
    assert (small_run.folder / output).read_text() == ""


def test_the_summary_has_each_jobs_rule_log_and_failure(small_run):
    jobs = {job["rule"]: (job["log"], job["failed"]) for job in small_run.finished.jobs}
    assert jobs == {
        "first": ("logs/first_0.log", False),
        "on_login_node": (None, False),
        "group_start": (None, False),
        "group_end": (None, False),
        "failing": ("logs/failing.log", True),
    }
    (line,) = ending.errors(small_run.finished)
    assert "A job of failing ended without a message" in line


def test_the_console_has_a_line_for_each_rule(small_run):
    lines = [line.split()[1:3] for line in small_run.console.splitlines() if line.startswith("0:")]
    done = [[rule, "done"] for rule in ("first", "group_end", "group_start", "on_login_node")]
    assert sorted(lines) == [["failing", "a"], *done], small_run.console


def test_the_total_of_the_jobs_is_not_taken_for_a_rule(small_run):
    counts = json.loads((small_run.folder / "counts.json").read_text())
    handler = LogHandler(None, LogHandlerSettings())
    handler.emit(logging.makeLogRecord({"event": LogEvent.RUN_INFO, "stats": counts}))
    handler.close()
    assert set(handler.progress.stages) == {job["rule"] for job in small_run.finished.jobs}


# Snakemake's exceptions, as it logs them.


def last_lines_after(*errors, linemaps=None):
    handler = LogHandler(None, LogHandlerSettings())
    snakemake_logger.addHandler(handler)
    try:
        for error in errors:
            exceptions.print_exception(error, linemaps)
    finally:
        snakemake_logger.removeHandler(handler)
    return ending.errors(FinishedRun(status=1, jobs=[], errors=handler.errors))


def test_a_locked_folder_is_recognised(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (line,) = last_lines_after(exceptions.LockException())
    assert line.startswith("vmflearn: error: Another Snakemake has locked this folder.")


def test_the_exception_of_a_rule_is_passed_over():
    errors = exceptions.RuleException("This adds nothing."), exceptions.WorkflowError("The cause.")
    assert last_lines_after(*errors) == ["vmflearn: error: The cause."]


def test_an_error_raised_by_the_workflow_is_shown_from_its_cause_on():
    code = compile('raise WorkflowError("The cause,\\n  on one line.")', "Snakefile", "exec")
    with pytest.raises(exceptions.WorkflowError) as raised:
        exec(code, {"WorkflowError": exceptions.WorkflowError})
    (line,) = last_lines_after(raised.value, linemaps={"Snakefile": {1: 1}})
    assert line.startswith("vmflearn: error: The cause, on one line.")


def test_an_error_of_one_line_is_shown_without_snakemakes_prefix():
    assert last_lines_after(exceptions.ApiError("The cause.")) == ["vmflearn: error: The cause."]
