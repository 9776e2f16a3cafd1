import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest
from helpers import ROOT, wait_until

from vmflearn.pipeline.fork_server import fork_server
from vmflearn.pipeline.job import FORK_SERVER
from vmflearn.sampling import integer_seed

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks its jobs")

LONGEST_JOB = 120  # seconds


@pytest.fixture(scope="module")
def address():
    with fork_server(wanted=True) as variables:
        socket, _python = json.loads(variables[FORK_SERVER])
        wait_until(Path(socket).exists)
        yield variables


@contextmanager
def start(folder, env, step, **settings):
    job = json.dumps({"input": [], "output": [], "step": step, "arguments": settings})
    command = [sys.executable, "-m", "vmflearn.pipeline.job", "rule", "job.log", job]
    env = os.environ | {"OMP_NUM_THREADS": "1"} | env
    with subprocess.Popen(command, cwd=folder, env=env, stderr=subprocess.PIPE) as process:
        try:
            yield process
        finally:
            process.kill()


def server_process():
    (server,) = [child for child in psutil.Process().children() if "vmflearn.pipeline.fork_server" in child.cmdline()]
    return server


def test_a_forked_job_has_its_commands_folder_streams_and_status(address, tmp_path):
    # A job that starts by itself imports this broken NumPy from its folder. A forked one has the server's.
    (tmp_path / "numpy.py").write_text("raise ImportError('the job was not forked')")
    for env, status in (({}, 1), (address, 0)):
        with start(tmp_path, env, "sampling.py:integer_seed", seed=0) as job:
            assert job.wait(LONGEST_JOB) == status
    assert json.loads((tmp_path / "job.json").read_text())["note"] == integer_seed(0)
    with start(tmp_path, address, "data/labels.py:absent") as job:
        assert b"vmflearn: error: rule failed" in job.communicate(timeout=LONGEST_JOB)[1]
        assert job.returncode == 1


@pytest.mark.parametrize(("env", "forks"), [({}, 1), ({"OMP_NUM_THREADS": "2"}, 0)])
def test_a_job_of_one_thread_is_forked_and_dies_with_its_command(address, tmp_path, env, forks):
    server = server_process()
    modes = {"sample_size": 40, "max_components": 5, "restarts": 1}
    with start(
        tmp_path, address | env, "paper/simulations/four_modes.py:other_interpretations", seed=0, seeds=10**6, **modes
    ) as job:
        wait_until((tmp_path / "job.log").exists, job)
        forked = server.children()
        job.kill()
    assert len(forked) == forks
    assert psutil.wait_procs(forked, timeout=30)[1] == []


def test_a_job_runs_by_itself_where_the_fork_server_is_gone(tmp_path):
    with start(
        tmp_path, {FORK_SERVER: json.dumps(["absent", sys.executable])}, "errors.py:abbreviated_list", items=[]
    ) as job:
        assert job.wait(LONGEST_JOB) == 0


def test_the_imports_of_every_step_leave_one_thread_to_fork(address, tmp_path):
    rules = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    server = server_process()
    modules = sorted(set(re.findall(r'step=step\(\s*"([\w/.]+)', rules)))
    assert len(modules) > 10
    for module in modules:
        with start(tmp_path, address, f"{module}:absent") as job:
            job.wait(LONGEST_JOB)
        assert server.num_threads() == 1, module
    assert any("matplotlib" in each.path for each in server.memory_maps())  # So the jobs did reach the server.
