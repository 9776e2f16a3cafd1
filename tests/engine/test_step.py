import errno
import json
import os

from vmflearn.engine import step
from vmflearn.errors import UserError


def test_a_full_disk_is_explained_and_leaves_no_partial_file(tmp_path, monkeypatch, capsys):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    outputs = {name: str(tmp_path / f"{name}.csv") for name in ("interpolation_paths", "interpolation_modes")}
    job = json.dumps({"input": {}, "output": outputs, "settings": {}, "step": "studies.simulations.interpolation"})
    assert step.main("interpolate", str(tmp_path / "log"), job) == 1
    assert "The disk is full" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["log"]


def test_user_errors_are_one_line():
    assert step.explain(UserError("two\nlines")) == "two lines"
    assert step.explain(KeyError("a bug")) is None
