import sys
from pathlib import Path

import pytest
from helpers import as_folder

from vmflearn.cli import commands
from vmflearn.cli.main import main


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("text t.csv --repeets 3", "Did you mean --repeats?"),
        ("text t.csv --label_column x", "Did you mean --label-column?"),
        ("inspect t.csv --label_column=x", "Did you mean --label-column?"),
        ("text t.csv --output out", "--name NAME"),
        ("run demo --output=out", "--config name=NAME"),
        ("run demo --dry-rum", "Did you mean --dry-run?"),
        ("run demo --seed 3", "settings follow --config"),
        ("run demo --cores many", "must be integer"),
        ("run demo --executor none", "invalid choice"),
    ],
)
def test_a_wrong_option_is_one_line_with_the_nearest(command, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit) as stop:
        sys.exit(main(command.split()))
    # A command that passes no options on to Snakemake ends as argparse does.
    assert stop.value.code == (2 if command.startswith("inspect") else 1)
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(
    ("words", "data", "targets"),
    [
        ("photos images", "photos images", ""),
        ("photos results/old/a.csv", "photos results/old/a.csv", ""),
        ("photos images embeddings fit_clusters", "photos images", "embeddings fit_clusters"),
        ("photos results/photos/report.html .cache/a.npz", "photos", "results/photos/report.html .cache/a.npz"),
        ("photos results/old/a.csv --name old", "photos", "results/old/a.csv"),
        ("photos results/old/a.csv --config name=old", "photos", "results/old/a.csv"),
        ("photos --seed 1 download", "photos", "download"),
        ("photos imgaes", None, "imgaes does not exist"),
        ("photos results/old/b.csv", None, "b.csv does not exist"),
        ("photos --seed 1 images", None, "Put images directly after photos"),
        ("photos --cores 1 images", None, "Put images directly after photos"),
    ],
)
def test_what_exists_is_data_and_is_never_dropped(words, data, targets, tmp_path, monkeypatch, capsys):
    calls = []
    monkeypatch.chdir(as_folder(tmp_path, {"photos/a.png": b"", "images/b.png": b"", "results/old/a.csv": b""}))
    monkeypatch.setattr(commands, "cluster", lambda args, options: calls.append((args.paths, options.targets)) or 0)
    status = main(["cluster", *words.split()])
    if data:
        assert calls == [([Path(path) for path in data.split()], targets.split())]
    else:
        assert (status, calls) == (1, [])
        assert targets in capsys.readouterr().err
