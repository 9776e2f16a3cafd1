import sys

import pytest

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
