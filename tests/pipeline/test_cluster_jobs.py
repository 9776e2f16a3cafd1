"""However a run ends, its cluster jobs are cancelled or named, and never doubled. Stand-ins play the scheduler."""

import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from itertools import accumulate
from types import SimpleNamespace

import psutil
import pytest
from helpers import ROOT, vmflearn, wait_until

pytest.importorskip("snakemake_executor_plugin_slurm", reason="needs ./reproduce setup cluster")

SETTINGS = "{name: run, experiments: [simulations], simulations: {seeds: 1, sample_size: 40, max_components: 5}}"
TARGETS = [f"results/run/tables/{name}.csv" for name in ("reduction_readings", "type_separation")]  # a job each
PROFILES = {
    "generic": ["--profile", "generic", "--seconds-between-status-checks", "1"],
    "slurm": [
        *("--profile", "slurm", "--slurm-no-account", "--slurm-status-command", "squeue"),
        *("--slurm-init-seconds-before-status-checks", "1"),
    ],
}


class Cluster:
    """Its queue is full, so jobs stay pending."""

    def __init__(self, folder, profile):
        self.folder = folder
        self.jobs = folder / "jobs"
        self.jobs.mkdir()
        (self.jobs / "full").touch()
        (folder / "run.yaml").write_text(SETTINGS)
        self.command = ["run", "run.yaml", *TARGETS, *PROFILES[profile]]
        places = [ROOT / "tests/cluster/stand_in_pbs", ROOT / "tests/cluster/stand_in_slurm", os.environ["PATH"]]
        self.env = {"PATH": ":".join(map(str, places)), "PBS_JOBS": str(self.jobs), "PBS_HISTORY": "kept"}

    @property
    def submitted(self):
        return sorted(path.stem for path in self.jobs.glob("*.pid"))

    @property
    def queued(self):
        return [job for job in self.submitted if not (self.jobs / f"{job}.exit").read_text()]

    @contextmanager
    def running(self, submitted=2, prefix=(), streams=subprocess.PIPE, **env):
        """A run that has come so far. It ends by SIGKILL of all its processes, unless the test ends it first."""
        command = [*prefix, sys.executable, "-m", "vmflearn", *self.command]
        how = {"stdin": streams, "stdout": streams, "stderr": subprocess.STDOUT, "start_new_session": True}
        with subprocess.Popen(command, cwd=self.folder, env=os.environ | self.env | env, text=True, **how) as run:
            try:
                self.wait_for_submissions(submitted, run, with_ids="PBS_QSUB_SECONDS" not in env)
                yield run
            finally:
                children = psutil.Process(run.pid).children() if run.poll() is None else []
                with suppress(ProcessLookupError):
                    os.killpg(run.pid, signal.SIGKILL)
                wait_until(lambda: not any(map(is_alive, children)))

    def wait_for_submissions(self, count, run, with_ids=True):
        wait_until(lambda: len(self.submitted) >= count, run)
        if with_ids:
            wait_until(lambda: '"id": null' not in "".join(self.records()), run)

    def records(self):
        return [path.read_text() for path in self.folder.glob(".snakemake/vmflearn/submitted/*.json")]

    def refused(self):
        return vmflearn(*self.command, cwd=self.folder, env=self.env, ok=False)

    def kill(self, job):
        os.killpg(int((self.jobs / f"{job}.pid").read_text()), signal.SIGKILL)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for job in self.queued:
            with suppress(ProcessLookupError):
                self.kill(job)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.fixture(params=PROFILES)
def cluster(request, tmp_path):
    with Cluster(tmp_path, request.param) as cluster:
        yield cluster


@pytest.fixture(scope="module", params=PROFILES)
def restart(request, tmp_path_factory):
    """The queue at each turn, as a run is killed, is started again on a terminal, and loses that terminal."""
    seen = SimpleNamespace()
    with Cluster(tmp_path_factory.mktemp("restart"), request.param) as cluster:
        with cluster.running():
            pass
        seen.queued_after_sigkill = cluster.queued
        (cluster.jobs / "1.exit").write_text("0")  # This one ends by itself, so PBS refuses to cancel it.
        cluster.kill("1")

        ours, theirs = pty.openpty()
        with cluster.running(submitted=3, streams=theirs, TERM="xterm") as run:
            seen.queued_after_restart = cluster.queued
            cluster.wait_for_submissions(4, run)
            os.close(theirs)
            os.close(ours)
            os.killpg(run.pid, signal.SIGHUP)
            run.wait(60)
        seen.submitted = cluster.submitted
        seen.queued_after_hang_up = cluster.queued
    return seen


only_generic = pytest.mark.parametrize("cluster", ["generic"], indirect=True)


def test_ctrl_c_during_a_slow_status_poll_waits_for_a_slow_cancel_command(cluster):
    with cluster.running(PBS_QSTAT_SECONDS="5", PBS_QDEL_SECONDS="3") as run:
        wait_until((cluster.jobs / "polled").exists, run)
        os.killpg(run.pid, signal.SIGINT)
        output = run.communicate(timeout=60)[0]
    assert (run.returncode, cluster.queued, cluster.records()) == (130, [], [])
    assert output.splitlines()[-1].startswith("vmflearn: stopped.")
    assert not any(cluster.folder.glob(".snakemake/locks/*"))


def test_a_closed_terminal_cancels_the_jobs(restart):
    assert restart.submitted == ["1", "2", "3", "4"]
    assert restart.queued_after_hang_up == []


@only_generic
def test_under_nohup_a_hang_up_changes_nothing(cluster):
    with cluster.running(prefix=["nohup"]) as run:
        os.killpg(run.pid, signal.SIGHUP)
        (cluster.jobs / "full").unlink()
        assert run.wait(120) == 0
    assert (cluster.submitted, cluster.records()) == (["1", "2"], [])


def test_a_stop_during_a_submission_waits_for_the_id(cluster):
    with cluster.running(submitted=1, PBS_QSUB_SECONDS="2") as run:
        run.terminate()
        assert run.wait(60) == 143
    assert (cluster.queued, cluster.records()) == ([], [])


@only_generic
def test_sigkill_of_the_launcher_alone_cancels_the_jobs(cluster):
    with cluster.running() as run:
        (snakemake,) = psutil.Process(run.pid).children()
        run.kill()
        wait_until(lambda: not is_alive(snakemake))
    assert cluster.queued == []


def test_after_sigkill_the_next_run_cancels_the_jobs_before_it_submits(restart):
    assert restart.queued_after_sigkill == ["1", "2"]
    assert restart.queued_after_restart[0] == "3"


def test_jobs_that_cannot_be_cancelled_are_named_and_never_doubled(cluster):
    (cluster.jobs / "down").touch()
    with cluster.running() as run:
        run.terminate()
        output = run.communicate(timeout=60)[0]
    for printed in (output, cluster.refused()):
        command = printed.partition("could not be cancelled. Cancel them with: ")[2].splitlines()[0].split()
        assert (command[0] in {"qdel", "scancel"}, sorted(command[1:])) == (True, ["1", "2"])
    assert cluster.submitted == ["1", "2"]
    assert "could not be cancelled" in vmflearn("run", "run.yaml", "--unlock", cwd=cluster.folder, env=cluster.env)
    assert cluster.records() == []


def test_a_job_whose_id_was_lost_is_found_by_its_name_or_else_named(cluster):
    with cluster.running(submitted=1, PBS_QSUB_SECONDS="60"):
        pass
    if "slurm" in cluster.command:
        lost = cluster.submitted
        with cluster.running(submitted=len(lost) + 1):
            assert not set(lost) & set(cluster.queued)
    else:
        assert "may be in the queue, but its id is not known" in cluster.refused()
        assert cluster.submitted == ["1"]


@only_generic
def test_the_login_node_runs_two_jobs_at_a_time(cluster):
    # These come from three local rules, of which none waits for another.
    targets = ["tables/type_parameters.csv", "work/text/documents.npz", "work/images/vectors.npz"]
    command = "run", "tiny", *(f"results/tiny/{name}" for name in targets), "--profile", "generic"
    output = vmflearn(*command, "--verbose", cwd=cluster.folder, env=cluster.env)
    changes = [1 if event == "localrule" else -1 for event in re.findall("localrule|Finished jobid", output)]
    assert (len(changes), max(accumulate(changes)), cluster.submitted) == (6, 2, [])
