import pytest
from helpers import ROOT

from vmflearn.cli.main import main
from vmflearn.configuration import defaults, merge, parse_value, read_overlay, read_yaml
from vmflearn.embedding.models import MINILM
from vmflearn.settings import validate


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seeed: 1", "no setting seeed. Did you mean seed?"),
        ("text: {xgboost: {max_dept: 3}}", "Did you mean text.xgboost.max_depth?"),
        ("train_size: 3", "Did you mean text.train_size?"),
        ("text: {repeats: many}", "text.repeats: 'many' should be a valid integer"),
        ("text: {max_concentration: .nan}", "text.max_concentration"),
        ("embedding: {device: gpu}", "embedding.device"),
        ("name: ../elsewhere", "not a folder name"),
        ("name: reference", "not a folder name"),
        ("config_version: 2", "config_version"),
        ("images: {min_components: 30}", "must be below"),
        ("text: {data: absent.csv}", "text.data: absent.csv does not exist"),
        ("text: {model: ./absent}", "neither a folder nor a hub id"),
        ("seed: 1\nseed: 2", "line 2, is not valid YAML: seed is set twice"),
        ("text:\n\trepeats: 2", "line 2"),
        ("- a list", "key: value"),
    ],
)
def test_bad_settings_are_refused_in_one_line_before_any_job(content, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.yaml").write_text(content)
    assert main(["run", "mine.yaml"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "results").exists()


def test_command_line_settings_are_checked_too(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "demo", "--config", "seed=2", "text.repeat=2"]) == 1
    assert "Did you mean text.repeats?" in capsys.readouterr().err


@pytest.mark.parametrize("typed", ["query: ", "'query: '", "Represent this sentence: ", "query:", "passage "])
def test_a_prompt_on_the_command_line_stays_as_typed(typed):
    assert parse_value(typed) == typed.strip("'")


def test_yamls_guesses_are_undone(tmp_path):
    (tmp_path / "mine.yaml").write_text("name: 2024\nimages: {tolerance: 1e-6, sample_size: 1e3}", encoding="utf-16")
    config = validate(merge(defaults(), read_yaml(tmp_path / "mine.yaml"))).as_dict()
    assert (config["name"], config["images"]["tolerance"], config["images"]["sample_size"]) == ("2024", 1e-6, 1000)


def test_words_that_yaml_would_change_stay_as_typed(tmp_path):
    (tmp_path / "mine.yaml").write_text("text: {language: no, stratify: yes, label_names: {yes: spam, 01: off}}")
    text = validate(merge(defaults(), read_yaml(tmp_path / "mine.yaml"))).as_dict()["text"]
    assert (text["language"], text["stratify"], text["label_names"]) == ("no", True, {"yes": "spam", "01": "off"})


def test_every_default_is_a_setting_and_keeps_its_value():
    assert validate(defaults()).as_dict() == defaults()


def test_saved_settings_may_name_minilm_as_earlier_releases_did(tmp_path):
    (tmp_path / "saved.yaml").write_text("text: {model: packaged-minilm}")
    assert read_overlay(str(tmp_path / "saved.yaml"))["text"] == {"model": MINILM}


def test_a_version_1_config_still_opens():
    assert (
        validate(merge(defaults(), read_yaml(ROOT / "tests/formats/1/config.yaml"))).as_dict()["text"]["train_size"]
        == 2000
    )


@pytest.mark.parametrize(
    ("text", "repeats"),
    [("seed: 1", 25), ("own_data: true\nimages: {restarts: 2}", 5), ("own_data: true\nimages: {repeats: 9}", 9)],
)
def test_only_the_papers_image_study_has_25_repeats(tmp_path, text, repeats):
    (tmp_path / "saved.yaml").write_text(text)
    assert merge(defaults(), read_overlay(str(tmp_path / "saved.yaml")))["images"]["repeats"] == repeats
