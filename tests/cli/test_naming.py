import re
import shutil

import numpy as np
import pandas as pd
import pytest
from helpers import as_folder, planted, vmflearn

from vmflearn.configuration import PRESETS, defaults, read_overlay
from vmflearn.report.folder import run_name
from vmflearn.storage.files import write_json


@pytest.mark.parametrize("stem", ["paper", "demo", "reference", "tiny"])
def test_a_file_cannot_take_a_presets_name(stem, tmp_path):
    assert (run_name(tmp_path / f"{stem}.csv"), run_name(tmp_path / f"{stem}s.csv.gz")) == (f"my-{stem}", f"{stem}s")


@pytest.mark.parametrize("preset", PRESETS)
def test_no_file_leads_to_a_presets_folder(preset, tmp_path):
    folder = (defaults() | read_overlay(preset))["name"]
    assert run_name(tmp_path / f"{folder}.csv") != folder


@pytest.fixture
def take(tmp_path):
    def save(folder, seed):
        (tmp_path / folder).mkdir(exist_ok=True)
        X, labels = planted([8, 8], 4, seed)
        np.savez(tmp_path / folder / "items.npz", vectors=X, labels=labels)

    def take(folder, *options, command="cluster", ok=True, edit=False):
        if edit:
            save(folder, seed=2)
        return vmflearn(command, f"{folder}/items.npz", *options, cwd=tmp_path, ok=ok)

    save("a", seed=0)
    save("b", seed=1)
    shutil.copytree(tmp_path / "a", tmp_path / "moved")
    return take


def test_other_data_of_the_same_name_is_refused_unless_the_folder_is_named(take, tmp_path):
    take("a")
    for folder, command in (("b", "cluster"), ("a", "text"), ("a", "images")):
        assert re.search(r"results of `cluster a/items.npz`.*--name", take(folder, command=command, ok=False))
    take("moved")
    take("moved", edit=True)
    take("b", "--name", "items")
    assert "Nothing was done" in take("b", "-n")
    assert len(list(tmp_path.glob("results/.earlier/*/predictors"))) == 2


def test_a_folder_of_other_things_is_refused_and_if_it_is_named_loses_nothing(take, tmp_path):
    as_folder(tmp_path / "results/items", {"report.html": b"mine", "notes.txt": b"mine too"})
    assert "holds other files" in take("a", ok=False)
    take("a", "--name", "items")
    assert (tmp_path / "results/.earlier/items-1/report.html").read_bytes() == b"mine"
    assert (tmp_path / "results/items/notes.txt").read_bytes() == b"mine too"


def test_a_folder_of_the_first_release_is_guarded_too(take, tmp_path):
    config = defaults() | {"experiments": ["images"]}
    del config["cluster"]
    config["images"]["vectors"] = "a/items.npz"
    inputs = {"images": {"data": {"sha256": {"items.npz": "0"}}}}
    provenance = {"config": config, "inputs": inputs, "environment": {}, "files": []}
    write_json(tmp_path / "results/items/provenance.json", provenance)
    assert "results of `images a/items.npz`" in take("b", command="images", ok=False)
    take("a", "--dry-run", command="images")


def test_output_replaces_only_earlier_predictions(tmp_path):
    X, _ = planted([8, 8], 4)
    for name in ("a.csv", "new.csv", "other.csv"):
        pd.DataFrame(X).add_prefix("x").to_csv(tmp_path / name, index=False)
    content = (tmp_path / "a.csv").read_bytes()
    vmflearn("cluster", "a.csv", cwd=tmp_path)

    for command in (["predict", "results/a", "new.csv"], ["apply", "results/a/mixtures/direct_2.npz", "new.csv"]):
        for name in ("a.csv", "new.csv", "other.csv", "results/a/tables/image_assignments.csv"):
            assert "--output would overwrite" in vmflearn(*command, "--output", name, cwd=tmp_path, ok=False)
        for _ in range(2):
            vmflearn(*command, "--output", "out.csv", cwd=tmp_path)

    predict = "predict", "results/a", "new.csv", "--output", "kept.csv"
    for _ in range(2):
        vmflearn(*predict, "--keep", "1", cwd=tmp_path)
    assert "lose its column 'x0'" in vmflearn(*predict, cwd=tmp_path, ok=False)
    assert {(tmp_path / name).read_bytes() for name in ("a.csv", "new.csv", "other.csv")} == {content}
