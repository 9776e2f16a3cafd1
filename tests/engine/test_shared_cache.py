"""Runs in different folders, with one cache."""

import atexit
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
import pytest
import yaml
from helpers import made_up_documents, minilm_folder, vmflearn, wait_until, write_csv

from vmflearn.engine import shared_cache
from vmflearn.engine.processes import this_process
from vmflearn.errors import UserError
from vmflearn.storage.files import write_json


@contextmanager
def started(command, folder):
    """At the end the run is killed, with all its processes."""
    command = [sys.executable, "-m", "vmflearn", *command]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL, start_new_session=True) as run:
        try:
            yield run
        finally:
            with suppress(ProcessLookupError):
                os.killpg(run.pid, signal.SIGKILL)


def test_a_second_run_is_refused_while_the_first_embeds_and_then_takes_its_vectors(tmp_path):
    data = write_csv(tmp_path / "texts.csv", made_up_documents())
    text = {"data": str(data), "model": str(minilm_folder()), "shards": 2}
    settings = {"experiments": ["text"], "cache_dir": str(tmp_path / "cache"), "text": text}
    (tmp_path / "run.yaml").write_text(yaml.safe_dump(settings))
    first = tmp_path / "first"
    second = tmp_path / "second"
    first.mkdir()
    second.mkdir()

    command = ["run", "../run.yaml", "embeddings"]
    with started(command, first) as run:
        wait_until(lambda: any(tmp_path.glob("cache/sentences/*/shard-*.npz")), run, seconds=300)
        children = psutil.Process(run.pid).children()
        (snakemake,) = [child for child in children if "vmflearn.engine.run_snakemake" in child.cmdline()]
        snakemake.suspend()
        refusal = vmflearn(*command, cwd=second, ok=False).splitlines()[-1]
        assert f"in {first}, is working on the same files" in refusal
        assert refusal.endswith("to a command in its folder."), "no traceback follows"
        snakemake.resume()
        assert run.wait(120) == 0

    (vectors,) = tmp_path.glob("cache/sentences/*/vectors.npz")
    made = vectors.stat().st_mtime_ns
    vmflearn("run", "../run.yaml", "results/run/tables/text_documents.csv", cwd=second)
    assert (vectors.stat().st_mtime_ns, len(np.load(vectors)["sizes"])) == (made, 48)
    assert not any(tmp_path.glob("cache/runs/*"))


CACHE = Path("cache")
VECTORS = "cache/images/a/vectors.npz"


@pytest.fixture
def other_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(atexit, "register", lambda *_: None)

    def write(inputs=(), outputs=(), **changes):
        files = {"inputs": list(inputs), "outputs": dict.fromkeys(outputs), "folder": str(tmp_path / "other")}
        write_json(CACHE / "runs/other.json", this_process() | files | changes)

    return write


def test_a_file_can_be_read_once_the_other_run_has_made_it(other_run):
    other_run(outputs=["images/a/vectors.npz"])
    shared_cache.register(CACHE, [], ["cache/images/b/vectors.npz"], {})
    with pytest.raises(UserError, match="working on the same files"):
        shared_cache.register(CACHE, [VECTORS], [], {})
    write_json(Path(VECTORS), {})
    shared_cache.register(CACHE, [VECTORS], [], {})


def test_a_file_that_another_run_reads_is_not_made_again(other_run):
    other_run(inputs=["images/a/vectors.npz"])
    with pytest.raises(UserError, match="working on the same files"):
        shared_cache.register(CACHE, [], [VECTORS], {})


def test_a_plan_that_was_made_while_another_run_finished_is_refused(other_run):
    other_run(outputs=["images/a/vectors.npz"])
    earlier = shared_cache.active_runs(CACHE)
    (CACHE / "runs/other.json").unlink()
    with pytest.raises(UserError, match="Run the same command again"):
        shared_cache.register(CACHE, [], [VECTORS], earlier)


def test_a_dead_run_counts_only_while_it_may_have_cluster_jobs(other_run, tmp_path, monkeypatch):
    other_run(command=["a process that is gone"], pid=os.getpid())
    jobs = tmp_path / "other/.snakemake/vmflearn/submitted/other.json"
    write_json(jobs, {"jobs": {}})
    assert shared_cache.active_runs(CACHE)
    jobs.unlink()
    assert not shared_cache.active_runs(CACHE)

    other_run(host="elsewhere")
    shared_cache.forget_runs_of_this_folder(CACHE)
    assert shared_cache.active_runs(CACHE)
    monkeypatch.chdir("other")
    shared_cache.forget_runs_of_this_folder(tmp_path / CACHE)
    assert not shared_cache.active_runs(tmp_path / CACHE)


def test_a_cache_that_cannot_be_written_is_refused_only_if_something_is_to_be_made(tmp_path):
    (tmp_path / "runs").touch()
    vectors = str(tmp_path / "images/a/vectors.npz")
    with pytest.raises(UserError, match=r"Cannot write to the cache.*set cache_dir"):
        shared_cache.register(tmp_path, [], [vectors], {})
    shared_cache.register(tmp_path, [vectors], [], {})
