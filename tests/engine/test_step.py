import errno
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

from vmflearn.engine import step
from vmflearn.errors import UserError


def test_a_full_disk_is_explained_and_leaves_no_partial_file(tmp_path, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    outputs = {name: str(tmp_path / f"{name}.csv") for name in ("interpolation_paths", "interpolation_modes")}
    job = json.dumps({"input": {}, "output": outputs, "step": "studies.simulations.interpolation:interpolate"})
    assert step.main("interpolate", str(tmp_path / "log"), job) == 1
    assert "The disk is full" in capsys.readouterr().err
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
        {"input": {"parts": ["a"]}, "output": {}, "settings": {"plain": {"size": 3}}},
        {"step": "made_up:show", "settings": tracked},
    ]
    arguments = step.Job.from_json(map(json.dumps, pieces)).run()
    assert arguments == ([Path("a")], Outer(Inner(1), {"a": "b"}), Inner(2), None, {"size": 3})
