"""The reference run against copies of itself, with one thing changed."""

import pytest
from helpers import ROOT

from vmflearn.configuration import read_yaml
from vmflearn.paper.comparison import Results, compare, is_comparable

REFERENCE = Results.read(ROOT / "results/reference")


@pytest.fixture
def run():
    return Results.read(ROOT / "results/reference")


def rows_of(found):
    return {row["experiment"]: row for row in found["rows"]}


def test_other_file_names_and_other_times_make_no_difference(run):
    run.provenance["config"]["text"] |= {"data": "TimSchopf/medical_abstracts", "shards": 3}
    run.provenance["inputs"]["text"]["data"] |= {"name": "copy.parquet", "sha256": {}}
    run.checks.loc[run.checks["id"] == "C17", "effect"] *= 2
    assert is_comparable(run)
    assert compare(run, REFERENCE)["line"] == (
        "Against the reference run: the same data, models and settings; 20 of 20 verdicts agree; the effects are equal."
    )


def test_other_content_weights_settings_and_precision_are_named(run):
    text, images = run.provenance["inputs"]["text"], run.provenance["inputs"]["images"]
    text["data"]["rows_digest"], text["model"]["precision"] = "another", "int8"
    images["model"]["sha256"]["model.safetensors"] = "another"
    images["data"]["rows_digest"] = "another"
    run.provenance["config"]["images"]["repeats"] = 2
    found = compare(run, REFERENCE)
    assert "not the same in text data, text precision, images data, images model, images settings;" in found["line"]
    assert [[row[key] for key in ("data", "model", "precision", "settings")] for row in found["rows"]] == [
        ["", "", "", "same"],
        ["other", "same", "int8, not bfloat16", "same"],
        ["other", "other", "same", "other repeats"],
    ]


def test_a_changed_verdict_and_the_largest_change_of_an_effect_are_named(run):
    run.claims.loc[run.claims["id"] == "C1", "verdict"] = "not reproduced"
    run.checks.loc[run.checks["id"] == "C11", "effect"] += 0.01
    worst_k = run.checks.index[run.checks["id"] == "C15"][0]
    run.checks.loc[worst_k, ["measure", "effect"]] = (
        "F1 of WL at k = 99 − bag of words",
        run.checks.effect[worst_k] - 0.25,
    )
    found = compare(run, REFERENCE)
    assert found["line"].endswith(
        "19 of 20 verdicts agree (C1: not reproduced here, reproduced there); effects differ by at most 0.25 (C15)."
    )
    assert rows_of(found)["images"]["verdicts"] == "6 of 6 verdicts agree"
    assert rows_of(found)["images"]["effects furthest apart"].startswith("C11, NMI of ")


def test_claims_that_are_not_tested_are_left_out(run):
    is_about_images = run.claims["place"].str.contains("Figure 8")
    run.claims.loc[is_about_images, "verdict"] = "not tested"
    run.checks.loc[run.checks["id"] == "C11", "effect"] += 1
    found = compare(run, REFERENCE)
    assert found["line"].endswith("14 of 14 verdicts agree; the effects are equal.")
    assert rows_of(found)["images"]["verdicts"] == "no claim is tested in both"
    assert compare(REFERENCE, run)["line"].endswith("14 of 14 verdicts agree; the effects are equal.")


def test_runs_on_other_data_are_not_compared(run):
    run.provenance["config"]["own_data"] = True
    assert not is_comparable(run)
    run.provenance["config"]["own_data"] = False
    for origin in run.provenance["inputs"].values():
        origin["paper_data"] = False
    assert not is_comparable(run)


def test_cluster_jobs_ask_for_what_the_reference_needed():
    asked = read_yaml(ROOT / "workflow/resources.yaml")
    config = REFERENCE.provenance["config"]
    shards = {"embed_sentences": config["text"]["shards"], "embed_images": config["images"]["shards"]}
    for stage in REFERENCE.provenance["stages"]:
        megabytes, minutes = asked.get(stage["stage"], asked["default"])
        assert megabytes > 1.5 * stage["peak_mb"], stage
        # The reference is a local run, in which one job embeds all the shards. On a cluster each job embeds one.
        rule = stage["stage"]
        seconds = stage["seconds"] / shards[rule] if rule in shards else stage["longest_seconds"]
        assert minutes > 2 * seconds / 60, stage
