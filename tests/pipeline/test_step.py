import errno
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from helpers import ROOT, as_folder

from vmflearn.cli.main import main
from vmflearn.configuration import CHECKSUMS, STATE
from vmflearn.data.files import DataSource
from vmflearn.errors import UserError
from vmflearn.pipeline import launch, step
from vmflearn.pipeline.ending import FinishedRun, JobSummary
from vmflearn.storage.files import content_hash


def test_a_full_disk_is_explained_and_leaves_no_partial_file(tmp_path, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    monkeypatch.setitem(sys.modules, "vmflearn.made_up", SimpleNamespace(make=lambda: {"table": pd.DataFrame([1])}))
    job = json.dumps({"input": [], "output": [str(tmp_path / "table.csv")], "step": "made_up.py:make"})
    assert step.main("interpolate", str(tmp_path / "log"), job) == 1
    assert f"The disk is full at {tmp_path}/table." in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["log"]


def test_user_errors_are_one_line():
    assert step.explain(UserError("two\nlines")) == "two lines"
    assert step.explain(KeyError("a bug")) is None


@dataclass
class Inner:
    size: int


@dataclass
class Outer:
    inner: Inner
    names: dict[str, str]


def test_a_step_gets_paths_and_the_records_that_it_declares(monkeypatch):
    def show(parts: list[Path], outer: Outer, given: Inner | None, absent: Inner | None, plain: dict[str, int]):
        return parts, outer, given, absent, plain

    monkeypatch.setitem(sys.modules, "vmflearn.made_up", SimpleNamespace(show=show))
    tracked = {"outer": {"inner": {"size": 1}, "names": {"a": "b"}}, "given": {"size": 2}, "absent": None}
    pieces = [
        {"input": ["a"], "output": [], "arguments": {"parts": ["a"], "plain": {"size": 3}}},
        {"step": "made_up.py:show", "arguments": tracked},
    ]
    arguments = step.Job.from_json(map(json.dumps, pieces)).run()
    assert arguments == ([Path("a")], Outer(Inner(1), {"a": "b"}), Inner(2), None, {"size": 3})


def job_that_reads(path, read, monkeypatch):
    def reading_step(source: DataSource):
        return read()

    monkeypatch.chdir(path.parent)
    monkeypatch.setitem(sys.modules, "vmflearn.made_up", SimpleNamespace(read=reading_step))
    source = {"name": "data", "paths": [str(path)], "sha256": {str(path): content_hash(path, CHECKSUMS)}}
    return step.Job("made_up.py:read", {"source": source}, [], [])


@pytest.mark.parametrize("is_folder", [False, True])
def test_a_job_reads_only_the_content_that_the_run_was_planned_with(tmp_path, monkeypatch, is_folder):
    file = as_folder(tmp_path / "data", {"a.txt": b"One."}) / "a.txt"
    job = job_that_reads(file.parent if is_folder else file, file.read_text, monkeypatch)

    file.write_text("Two.")
    with pytest.raises(UserError, match="changed during the run"):
        job.run()
    file.write_text("One.")
    assert job.run() == "One."
    file.unlink()
    with pytest.raises(UserError, match="changed during the run"):
        job.run()


def test_an_edit_that_is_undone_before_the_job_ends_is_noticed(tmp_path, monkeypatch):
    def read_an_edit():
        file.write_text("Two.")
        seen = file.read_text()
        file.write_text("One.")
        return seen

    file = tmp_path / "a.txt"
    file.write_text("One.")
    os.utime(file, (0, 0))
    with pytest.raises(UserError, match=r"a\.txt changed during the run"):
        job_that_reads(file, read_an_edit, monkeypatch).run()


def test_a_full_working_disk_is_named_though_no_job_could_say_so(tmp_path, monkeypatch, capsys):
    def full(**_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    silent = JobSummary(rule="simulate", log="log", failed=True, cause="")
    monkeypatch.setattr(launch, "_run", lambda *_: FinishedRun(1, [silent], []))
    monkeypatch.chdir(tmp_path)
    STATE.mkdir(parents=True)
    command = ["run", "tiny", "--config", "experiments=[simulations]"]
    assert main(command) == 1
    assert "ended without a message" in capsys.readouterr().err

    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    assert main(command) == 1
    assert capsys.readouterr().err.startswith(f"vmflearn: error: The disk is full at {tmp_path}")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="only Linux has a device that is always full")
def test_output_that_is_sent_to_a_full_disk_gives_one_line():
    run = ROOT / "tests/formats/1/topics"
    command = [sys.executable, "-m", "vmflearn", "predict", run, run / "new.npz"]
    with Path("/dev/full").open("w") as full:
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, timeout=120)
    (line,) = done.stderr.splitlines()
    assert (done.returncode, "full at the redirected output" in line) == (1, True)
