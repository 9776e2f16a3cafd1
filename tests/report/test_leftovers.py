import os
from functools import partial

import pytest
from helpers import as_folder

from vmflearn.paper.report import _is_outdated
from vmflearn.report.folder import tidy


@pytest.mark.parametrize(
    ("own_data", "moved"),
    [(True, {"direct_8.npz", "direct_9.npz", "text_scores.csv"}), (False, {"direct_9.npz"})],
)
def test_another_runs_files_are_moved_aside_and_the_users_own_stay(tmp_path, recwarn, own_data, moved):
    run = tmp_path / "run"
    names = ["mixtures/direct_2.npz", "mixtures/direct_8.npz", "mixtures/direct_9.npz", "mixtures/mine.npz"]
    jobs = [{"output": [str(run / "tables/text_scores.csv")]}]
    as_folder(run, dict.fromkeys(["work/images/vectors.npz", *names, "tables/text_scores.csv"], b""))
    for name in names[2:]:
        os.utime(run / name, (0, 0))
    tidy(run, {run / names[0]}, partial(_is_outdated, jobs, run, own_data))
    assert {path.name for path in tmp_path.glob(".earlier/run-1/*/*")} == moved
    assert not moved & {path.name for path in run.glob("*/*")}
    assert (run / names[0]).exists()
    assert "mine.npz" in str(recwarn[-1].message)
