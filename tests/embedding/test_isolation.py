"""The worker process, with work from fake_gpus.py, which it imports by name."""

import subprocess
import sys

import psutil
import pytest
from fake_gpus import chatter, hang
from helpers import ROOT

from vmflearn.embedding.worker import run_in_worker


def test_what_a_library_prints_does_not_disturb_the_messages(capfd):
    told = []
    with pytest.warns(UserWarning, match="careful"):
        assert run_in_worker(chatter, {"topic": told.append}) == "done"
    printed = capfd.readouterr()
    assert (told, printed.out, sorted(printed.err.split())) == ([1], "", ["C", "Python"])


def test_a_script_needs_no_main_guard_and_runs_once(tmp_path):
    (tmp_path / "script.py").write_text(
        f"import sys; sys.path.append({str(ROOT / 'tests')!r})\n"
        "from fake_gpus import chatter\n"
        "from vmflearn.embedding.worker import run_in_worker\n"
        "print('started', run_in_worker(chatter, {'topic': int}))\n"
    )
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path, text=True) == "started done\n"


def test_an_interruption_ends_the_worker():
    workers = []

    def interrupt(pid):
        workers.append(psutil.Process(pid))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_in_worker(hang, {"pid": interrupt})
    assert psutil.wait_procs(workers, timeout=10)[1] == []
