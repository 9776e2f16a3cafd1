"""Runs in different folders, with one cache."""

import atexit
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
import yaml
from helpers import made_up_documents, minilm_folder, vmflearn, write_csv

from vmflearn.engine import shared_cache
from vmflearn.engine.processes import this_process
from vmflearn.errors import UserError
from vmflearn.storage.files import write_json


def test_a_second_run_is_refused_while_the_first_embeds_and_then_takes_its_vectors(tmp_path):
    data = write_csv(tmp_path / "texts.csv", made_up_documents())
    text = {"data": str(data), "model": str(minilm_folder()), "shards": 2}
    settings = {"experiments": ["text"], "cache_dir": str(tmp_path / "cache"), "text": text}
    (tmp_path / "run.yaml").write_text(yaml.safe_dump(settings))
    first, second, command = tmp_path / "first", tmp_path / "second", ["run", "../run.yaml", "embeddings"]
    first.mkdir(), second.mkdir()
    with psutil.Popen([sys.executable, "-m", "vmflearn", *command], cwd=first, stderr=subprocess.DEVNULL) as run:
        while not any(tmp_path.glob("cache/sentences/*/shard-*.npz")):
            assert run.poll() is None
            time.sleep(0.02)
        (snakemake,) = [each for each in run.children() if "vmflearn.engine.run_snakemake" in each.cmdline()]
        snakemake.suspend()
        try:
            assert f"in {first}, is working on the same files" in vmflearn(*command, cwd=second, ok=False)
        finally:
            snakemake.resume()
        assert run.wait(120) == 0
    (vectors,) = tmp_path.glob("cache/sentences/*/vectors.npz")
    made = vectors.stat().st_mtime_ns
    vmflearn("run", "../run.yaml", "results/run/tables/text_documents.csv", cwd=second)
    assert (vectors.stat().st_mtime_ns, len(np.load(vectors)["sizes"])) == (made, 48)
    assert not any(tmp_path.glob("cache/runs/*"))


CACHE, VECTORS = Path("cache"), "cache/images/a/vectors.npz"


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
    write_json(jobs := tmp_path / "other/.snakemake/vmflearn/submitted/other.json", {"jobs": {}})
    assert shared_cache.active_runs(CACHE)
    jobs.unlink()
    assert not shared_cache.active_runs(CACHE)

    other_run(host="elsewhere")
    shared_cache.forget_runs_of_this_folder(CACHE)
    assert shared_cache.active_runs(CACHE)
    monkeypatch.chdir("other")
    shared_cache.forget_runs_of_this_folder(tmp_path / CACHE)
    assert not shared_cache.active_runs(tmp_path / CACHE)
