from pathlib import Path

import pytest
from helpers import as_folder, run_here

from vmflearn.cli import runs


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("text t.csv --repeets 3", "Did you mean --repeats?"),
        ("text t.csv --label_column x", "Did you mean --label-column?"),
        ("inspect t.csv --label_column=x", "Did you mean --label-column?"),
        ("text t.csv --output out", "--name NAME"),
        ("cluster t.csv --forceall", "Snakemake's options go only with --profile"),
        ("cluster t.csv --cores many", "needs a whole number"),
        ("run demo --output=out", "--config name=NAME"),
        ("run demo --dry-rum", "Did you mean --dry-run?"),
        ("run demo --seed 3", "settings follow --config"),
        ("run demo --cores many", "must be integer"),
        ("run demo --executor none", "invalid choice"),
    ],
)
def test_a_wrong_option_is_one_line_with_the_nearest(command, message, tmp_path):
    status, printed = run_here(command.split(), tmp_path)
    # A command that passes no options on to Snakemake ends as argparse does.
    assert status == (1 if command.startswith("run") else 2)
    (line,) = printed.splitlines()
    assert message in line


@pytest.fixture
def folder(tmp_path):
    return as_folder(tmp_path, {"photos/a.png": b"", "images/b.png": b""})


def test_data_that_has_the_name_of_a_target_is_data(folder, monkeypatch):
    calls = []
    monkeypatch.setattr(runs, "cluster", lambda args: calls.append(args.paths) or 0)
    run_here(["cluster", "photos", "images"], folder)
    assert calls == [[Path("photos"), Path("images")]]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("cluster photos imgaes", "imgaes"),
        ("cluster photos embeddings", "embeddings"),
        ("cluster photos --seed 1 images", "images is one argument too many"),
        ("cluster photos --executor local --cores 1 images", "images is one argument too many"),
        ("images photos --cores 1 images", "Put images directly after photos"),
    ],
)
def test_no_word_is_dropped(words, message, folder):
    status, printed = run_here(words.split(), folder)
    assert status != 0
    assert message in printed
    assert not (folder / "results").exists()
