"""Locks, signals and the console, with real processes. The job that keeps a run busy is a long simulation."""

import json
import os
import pty
import re
import select
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import psutil
import pytest
import yaml
from helpers import ROOT, made_up_documents, vmflearn, wait_until, write_csv

from vmflearn.embedding.models import MINILM

TARGET = "results/run/tables/reduction_readings.csv"
SETTINGS = "{name: run, experiments: [simulations], simulations: {seeds: %d, sample_size: 40, max_components: 5}}"
LAUNCHER = [sys.executable, "-m", "vmflearn", "run", "long.yaml", TARGET]
PLAIN = [sys.executable, "-m", "snakemake", TARGET, "-c1", "-s", ROOT / "Snakefile", "--configfile", "long.yaml"]
SMALL_TEXT = {
    "data": "[bold]t.csv",
    "model": MINILM,
    "train_size": 24,
    "test_size": 24,
    "projection_size": 10,
    "baselines": [],
}


def with_settings(folder):
    (folder / "long.yaml").write_text(SETTINGS % 100_000)
    (folder / "short.yaml").write_text(SETTINGS % 1)
    return folder


@pytest.fixture
def folder(tmp_path):
    return with_settings(tmp_path)


@contextmanager
def busy(command, folder, **options):
    """A run whose job has begun. At the end it is killed, with all its processes."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True} | options
    with psutil.Popen(command, cwd=folder, start_new_session=True, **options) as run:
        try:
            wait_until((folder / "results/run/logs/vary_reduction.log").exists, run)
            yield run
        finally:
            processes = []
            with suppress(psutil.NoSuchProcess):
                processes = run.children(recursive=True)
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)
            wait_until_gone(processes)


def wait_until_gone(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            wait_until(lambda process=process: process.status() == psutil.STATUS_ZOMBIE, seconds=10)


@pytest.fixture(scope="module")
def killed_run(tmp_path_factory):
    """A run that was watched on a terminal for two seconds and then killed, so that its lock is still there."""
    folder = with_settings(tmp_path_factory.mktemp("killed_run"))
    ours, theirs = pty.openpty()
    shown = bytearray()

    def has_shown_two_seconds():
        if select.select([ours], [], [], 0)[0]:
            shown.extend(os.read(ours, 10_000))
        return b"0:00:02" in shown

    with busy(LAUNCHER, folder, stderr=theirs, env=os.environ | {"TERM": "xterm", "COLUMNS": "100"}) as run:
        wait_until(has_shown_two_seconds, run)
    os.close(ours)
    os.close(theirs)
    return SimpleNamespace(folder=folder, shown=shown)


def test_a_live_plain_snakemake_is_never_overrun(folder):
    with busy(PLAIN, folder) as live:
        live.children(recursive=True)[-1].suspend()  # Other tests need the core.
        for _ in range(2):
            (line,) = vmflearn("run", "short.yaml", TARGET, cwd=folder, ok=False).splitlines()
            assert f"process {live.pid} on" in line
            assert line.endswith("add --unlock to the vmflearn command once.")
        # Other files may be made meanwhile. That run removes Snakemake's own locks as it ends.
        vmflearn("run", "short.yaml", "results/run/tables/interpolation_modes.csv", cwd=folder)
        assert not any(folder.glob(".snakemake/locks/*"))
        refusal = vmflearn("run", "short.yaml", TARGET, cwd=folder, ok=False)
        assert f"process {live.pid} on" in refusal
        assert refusal.endswith("add --unlock to the vmflearn command once.\n"), "with no traceback"
        assert not (folder / TARGET).exists()
    vmflearn("run", "short.yaml", TARGET, cwd=folder)


def test_a_lock_is_cleared_only_if_its_owner_is_known_to_be_dead(killed_run):
    folder = killed_run.folder
    (record,) = folder.glob(".snakemake/vmflearn/owners/*.json")
    owner = json.loads(record.read_text())
    record.write_text(json.dumps(owner | {"host": "elsewhere"}))
    for _ in range(2):
        assert re.search("on elsewhere.*--unlock", vmflearn("run", "short.yaml", TARGET, cwd=folder, ok=False))
    record.write_text(json.dumps(owner | {"locks": {}}))  # as if another program had made them since
    assert "Another Snakemake has locked" in vmflearn("run", "short.yaml", TARGET, cwd=folder, ok=False)
    record.write_text(json.dumps(owner | {"host": "elsewhere"}))
    vmflearn("run", "short.yaml", "--unlock", cwd=folder)
    vmflearn("run", "short.yaml", TARGET, cwd=folder)
    assert not any(folder.glob(".snakemake/vmflearn/owners/*"))


@pytest.mark.parametrize(
    ("send", "number"),
    [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM), (os.killpg, signal.SIGHUP)],
    ids=["Ctrl-C", "SIGTERM", "SIGHUP"],
)
def test_a_stop_is_one_line_and_leaves_no_job_or_lock(folder, send, number):
    with busy(LAUNCHER, folder) as run:
        processes = run.children(recursive=True)
        send(run.pid, number)
        output = run.communicate(timeout=60)[0]
        wait_until_gone(processes)
    assert output == "vmflearn: stopped. Run the same command to carry on: finished work is kept.\n"
    assert run.returncode == 128 + number
    assert not any(folder.glob(".snakemake/locks/*"))


@pytest.mark.parametrize("victim", ["launcher", "snakemake"])
def test_sigkill_of_one_process_ends_the_others_and_the_same_command_carries_on(folder, victim):
    with busy(LAUNCHER, folder) as run:
        processes = run.children(recursive=True)
        (snakemake,) = [process for process in processes if "vmflearn.pipeline.run_snakemake" in process.cmdline()]
        if victim == "launcher":
            run.kill()
        else:
            snakemake.kill()
            run.wait(60)
        vmflearn("run", "short.yaml", TARGET, cwd=folder)
        wait_until_gone(processes)


def test_a_home_that_cannot_be_written_to_is_not_needed(folder, monkeypatch):
    for name in ("XDG_CACHE_HOME", "XDG_CONFIG_HOME", "MPLCONFIGDIR"):
        monkeypatch.delenv(name, raising=False)
    (folder / "home").touch()  # Not even root can make a folder in a file.
    target = "results/run/figures/figure1_interpolation.png"
    output = vmflearn("run", "short.yaml", target, cwd=folder, env={"HOME": str(folder / "home")})
    assert all(" done" in line for line in output.splitlines()), output


@pytest.mark.parametrize("link", ["results", ".cache"])
def test_a_dangling_link_is_named(folder, link):
    (folder / link).symlink_to("wiped/scratch")
    write_csv(folder / "t.csv", made_up_documents())
    for command in (["run", "short.yaml"], ["text", "t.csv"]):
        assert f"{link} is a link to wiped/scratch, which does not exist" in vmflearn(*command, cwd=folder, ok=False)


def test_a_killed_job_is_named(folder):
    with busy(LAUNCHER, folder) as run:
        run.children(recursive=True)[-1].kill()
        last = run.communicate(timeout=60)[0].splitlines()[-1]
    assert re.search(r"vary_reduction ended without a message.*logs/vary_reduction\.log", last)


def test_a_terminal_shows_the_stage_that_is_running(killed_run):
    assert killed_run.shown.count(b"simulate") > 2


def test_a_jobs_warning_reaches_the_console_once_and_verbose_is_snakemakes_output(tmp_path):
    write_csv(tmp_path / "[bold]t.csv", [*made_up_documents(), ("", "NA")])
    (tmp_path / "t.yaml").write_text(yaml.safe_dump({"experiments": ["text"], "text": SMALL_TEXT}))
    command = "run", "t.yaml", "results/t/work/text/documents.npz"
    warning = "vmflearn: warning: Skipped 1: [bold]t.csv row 50 (no text)."
    quiet = vmflearn(*command, cwd=tmp_path)
    assert (quiet.count(warning), "localrule" in quiet) == (1, False)
    verbose = vmflearn(*command, "--verbose", "--forceall", cwd=tmp_path)
    assert "localrule read_documents:" in verbose
    assert verbose.splitlines()[-1] == warning


@pytest.fixture
def pbs(folder):
    pytest.importorskip("snakemake_executor_plugin_cluster_generic", reason="needs ./reproduce setup cluster")
    (folder / "jobs").mkdir()
    return {"PATH": f"{ROOT / 'tests/cluster/stand_in_pbs'}:{os.environ['PATH']}", "PBS_JOBS": str(folder / "jobs")}


GENERIC = ["--profile", "generic", "--seconds-between-status-checks", "1", "--latency-wait", "1"]


def memory_asked(request):
    return int(re.search(r"mem=(\d+)", request.read_text())[1])


@pytest.mark.parametrize("history", ["kept", ""], ids=["with history", "without"])
def test_a_job_that_the_scheduler_kills_is_noticed_and_retried(folder, pbs, history):
    env = pbs | {"PBS_KILLS": "1", "PBS_HISTORY": history}
    assert "is tried again" in vmflearn("run", "short.yaml", TARGET, *GENERIC, cwd=folder, env=env)
    assert memory_asked(folder / "jobs/2.asked") == 2 * memory_asked(folder / "jobs/1.asked")
    assert (folder / TARGET).exists()


def test_a_submit_command_of_ones_own_needs_no_pbs(folder, pbs):
    vmflearn("run", "short.yaml", TARGET, *GENERIC, "--cluster-generic-submit-cmd", "sh", cwd=folder)
    assert (folder / TARGET).exists()


def test_sigterm_cancels_the_clusters_jobs(folder, pbs):
    with busy([*LAUNCHER, *GENERIC], folder, env=os.environ | pbs) as run:
        job = psutil.Process(int((folder / "jobs/1.pid").read_text()))
        try:
            run.terminate()
            assert run.wait(60) == 143
            wait_until_gone([job])
        finally:
            with suppress(ProcessLookupError):
                os.killpg(job.pid, signal.SIGKILL)


CONDA = """#!/bin/sh
case "$*" in
    --version) echo conda 25.1.0 ;;
    "info --json") echo '{"conda_prefix": "/nowhere", "platform": "linux-64"}' ;;
    "config --get"*) echo '{"get": {"channel_priority": "strict"}}' ;;
esac
"""


def test_conda_is_given_a_file_that_needs_no_other(folder):
    (folder / "conda").write_text(CONDA)
    (folder / "conda").chmod(0o755)
    options = "--use-conda", "--conda-create-envs-only"
    vmflearn("run", "short.yaml", *options, cwd=folder, env={"PATH": f"{folder}:{os.environ['PATH']}"})
    (copy,) = folder.glob(".snakemake/conda/*.yaml")
    python, _, pip = yaml.safe_load(copy.read_text())["dependencies"]
    assert (python, pip["pip"]) == ("python=3.11", (ROOT / "envs/requirements.txt").read_text().splitlines()[1:])
