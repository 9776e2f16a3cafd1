import errno
import json
import os
import re
import subprocess
import sys
import zipfile

import pytest
from helpers import ROOT

from vmflearn.cli.main import main
from vmflearn.engine import step
from vmflearn.engine.settings import defaults, merge, parse_value, read_yaml, validate
from vmflearn.errors import UserError


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("seeed: 1", "no setting seeed. Did you mean seed?"),
        ("text: {xgboost: {max_dept: 3}}", "Did you mean text.xgboost.max_depth?"),
        ("train_size: 3", "Did you mean text.train_size?"),
        ("text: {repeats: many}", "text.repeats: 'many' is not of type 'integer'"),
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
    with pytest.raises(SystemExit, match=r"[12]"):
        sys.exit(main(command.split()))
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


@pytest.mark.parametrize(("platform", "remedy"), [("darwin", "brew install libomp"), ("linux", "libgomp")])
def test_xgboost_without_openmp_is_named_before_any_job(platform, remedy, tmp_path, monkeypatch, capsys):
    (tmp_path / "xgboost.py").write_text("raise ValueError('XGBoost Library (libxgboost.dylib) could not be loaded.')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "xgboost", raising=False)
    monkeypatch.setattr(sys, "platform", platform)
    assert main(["run", "demo"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert remedy in line
    assert not (tmp_path / ".snakemake").exists()


def test_command_line_settings_are_checked_too(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", "demo", "--config", "seed=2", "text.repeat=2"]) == 1
    assert "Did you mean text.repeats?" in capsys.readouterr().err


@pytest.mark.parametrize("typed", ["query: ", "'query: '", "Represent this sentence: ", "query:", "passage "])
def test_a_prompt_on_the_command_line_stays_as_typed(typed):
    assert parse_value(typed) == typed.strip("'")


def test_yamls_guesses_are_undone(tmp_path):
    (tmp_path / "mine.yaml").write_text("name: 2024\nimages: {tolerance: 1e-6, sample_size: 1e3}", encoding="utf-16")
    config = validate(merge(defaults(), read_yaml(tmp_path / "mine.yaml")))
    assert (config["name"], config["images"]["tolerance"], config["images"]["sample_size"]) == ("2024", 1e-6, 1000)


def test_words_that_yaml_would_change_stay_as_typed(tmp_path):
    (tmp_path / "mine.yaml").write_text("text: {language: no, stratify: yes, label_names: {yes: spam, 01: off}}")
    text = validate(merge(defaults(), read_yaml(tmp_path / "mine.yaml")))["text"]
    assert (text["language"], text["stratify"], text["label_names"]) == ("no", True, {"yes": "spam", "01": "off"})


def test_the_schema_and_the_defaults_list_the_same_keys():
    def compare(config, schema):
        assert set(config) == set(schema["properties"])
        for key, part in schema["properties"].items():
            if "properties" in part:
                compare(config[key], part)

    compare(defaults(), read_yaml(ROOT / "workflow/config.schema.yaml"))


def test_a_version_1_config_still_opens():
    assert validate(merge(defaults(), read_yaml(ROOT / "tests/formats/1/config.yaml")))["text"]["train_size"] == 2000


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


def imported_by(code):
    script = f"{code}\nimport sys; print(*sys.modules)"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    )


def test_no_step_imports_torch_until_it_has_something_to_embed():
    rules = "".join(path.read_text() for path in ROOT.glob("workflow/rules/*.smk"))
    modules = set(re.findall(r'step=step\(\s*"([\w.]+)', rules))
    assert {"studies.text.sentences", "studies.images.pictures"} < modules
    assert not {"torch", "snakemake"} & imported_by("\n".join(f"import vmflearn.{module}" for module in modules))


def test_the_library_needs_nothing_of_the_pipeline():
    assert not {"torch", "snakemake", "matplotlib", "yaml", "PIL"} & imported_by("from vmflearn import *")


def test_the_library_needs_no_module_that_windows_lacks():
    block = "import sys; sys.modules.update(dict.fromkeys(['fcntl', 'resource', 'pwd', 'grp', 'termios']))"
    assert "vmflearn.storage.distributions" in imported_by(f"{block}; from vmflearn import *")


def test_the_wheel_carries_the_workflow(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    (tmp_path / "empty").mkdir()
    command, env = (
        [sys.executable, "-m", "vmflearn", "run", "demo", "-n"],
        os.environ | {"PYTHONPATH": str(tmp_path / "site")},
    )
    plan = subprocess.run(command, cwd=tmp_path / "empty", env=env, capture_output=True, text=True, check=True)
    assert "write_report" in plan.stdout
    assert str(tmp_path / "site/vmflearn/_pipeline/config.yaml") in plan.stdout + plan.stderr
    assert all(
        (tmp_path / "site/vmflearn" / name).exists() for name in ("py.typed", "__init__.pyi", "report/page.html")
    )
