"""`vmflearn compare`, on the reference run and edited copies of it."""

import re
import shutil

import pytest
from helpers import ROOT

from vmflearn.cli.main import main
from vmflearn.storage import formats
from vmflearn.storage.tables import read_result, write_table

REFERENCE = ROOT / "results/reference"


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(REFERENCE, tmp_path / "run", ignore=shutil.ignore_patterns("figures"))


@pytest.fixture
def printed(capsys):
    def compare(*folders):
        """Each line, with its columns apart."""
        assert main(["compare", *map(str, folders)]) == 0
        return [re.split(r"  +", line.strip()) for line in capsys.readouterr().out.splitlines()]

    return compare


def edit_table(run, name, claim_id, **cells):
    path = run / f"tables/{name}.csv"
    table = read_result(path)
    for column, value in cells.items():
        table.loc[table["id"] == claim_id, column] = value
    write_table(path, table)


def edit_provenance(run, change):
    provenance = formats.load_json(run / "provenance.json")
    change(provenance)
    formats.save_json(run / "provenance.json", provenance)


def marked(lines):
    return [line for line in lines if line[0].startswith("*")]


def test_a_rerun_with_other_times_has_no_difference_from_the_reference(run, printed):
    edit_table(run, "claim_checks", "C17", effect=1000)
    lines = printed(run)
    assert marked(lines) == []
    assert ["Settings that differ", "A", "B"] not in lines
    assert ["C1", "reproduced", "reproduced"] in lines
    assert lines[lines.index(["C8", "reproduced", "reproduced"]) + 1][1].endswith(") at k = 10")
    assert lines[-1] == [
        "A against B: the same data, models and settings; 20 of 20 verdicts agree; the effects are equal."
    ]


def test_settings_verdicts_and_effects_stand_side_by_side(run, printed):
    edit_provenance(run, lambda provenance: provenance["config"]["text"]["xgboost"].update(bins=256))
    edit_table(run, "claims", "C7", verdict="reproduced")
    edit_table(run, "claim_checks", "C7", effect=0.0312, low=0.0204, high=0.042)
    lines = printed(run, REFERENCE)
    assert ["text.xgboost.bins", "256", "16"] in lines
    verdict, effect = marked(lines)
    assert verdict == ["* C7", "reproduced", "not reproduced"]
    assert effect[:3] == ["*", "F1 of WL − cosine", "0.031 (0.020 to 0.042)"]
    assert "not the same in text settings; 19 of 20 verdicts agree (C7: reproduced in A," in lines[-1][0]


def test_an_outcome_on_other_data_is_shown_but_is_no_disagreement(run, printed):
    edit_table(run, "claims", "C7", verdict="not tested", on_this_data="reproduced")
    lines = printed(REFERENCE, run)
    assert marked(lines) == [["* C7", "not reproduced", "other data: holds"]]
    assert "19 of 19 verdicts agree" in lines[-1][0]


def test_runs_that_judge_no_claim_show_what_they_found(run, printed):
    def as_clustering(provenance):
        provenance["config"] |= {"own_data": True, "experiments": ["text"]}
        provenance |= {"files": [], "answer": ["There are 7 clusters."]}

    edit_provenance(run, as_clustering)
    assert printed(run, run).count(["There are 7 clusters."]) == 2
    assert ["* C1", "–", "reproduced"] in printed(run)


def test_runs_without_an_experiment_in_common(run, printed):
    edit_provenance(run, lambda provenance: provenance["config"].update(experiments=["text"]))
    other = shutil.copytree(run, run.with_name("other"))
    edit_provenance(other, lambda provenance: provenance["config"].update(experiments=["images"]))
    assert printed(run, other)[-1] == ["A against B: they have no experiment in common."]


@pytest.mark.parametrize(
    ("name", "message"), [("provenance.json", "not a finished run"), ("tables/claims.csv", "claims.csv")]
)
def test_a_missing_file_is_named(run, capsys, name, message):
    (run / name).unlink()
    assert main(["compare", str(run)]) == 1
    assert message in capsys.readouterr().err


def test_a_run_of_the_first_release_can_be_compared(run, printed):
    def as_first_release(provenance):
        del provenance["config"]["own_data"], provenance["answer"]
        provenance["config"].pop("cluster", None)
        provenance["environment"].pop("commit", None)

    edit_provenance(run, as_first_release)
    checks = run / "tables/claim_checks.csv"
    write_table(checks, read_result(checks).drop(columns="decides"))
    assert "20 of 20 verdicts agree" in printed(run)[-1][0]


def test_an_effect_that_one_run_lacks_is_a_difference(run, printed):
    edit_table(run, "claim_checks", "C7", effect=None)
    assert [line[:3] for line in marked(printed(run))] == [["*", "F1 of WL − cosine", "not measured"]]


def test_a_damaged_file_is_named_with_what_it_lacks(run, capsys):
    write_table(run / "tables/claims.csv", read_result(run / "tables/claims.csv").drop(columns="on_this_data"))
    assert main(["compare", str(run)]) == 1
    assert "claims.csv is damaged: it lacks on_this_data" in capsys.readouterr().err
    formats.save_json(run / "provenance.json", {})
    assert main(["compare", str(run)]) == 1
    assert "provenance.json is damaged: it lacks config" in capsys.readouterr().err


@pytest.mark.parametrize("row", ["C7,F1,#N/A,0,1,,reproduced,True", "Total,,1,0,1,,,", ",,,,,,,"])
def test_a_table_that_a_spreadsheet_changed_is_named(run, capsys, row):
    with (run / "tables/claim_checks.csv").open("a") as file:
        file.write(row + "\n")
    assert main(["compare", str(run)]) == 1
    assert "claim_checks.csv is damaged: each row needs" in capsys.readouterr().err
