import pytest
from helpers import as_folder

from vmflearn.cli.naming import claim_results_folder, run_name
from vmflearn.configuration.places import PRESETS
from vmflearn.configuration.settings import defaults, read_overlay
from vmflearn.errors import UserError
from vmflearn.storage.files import write_json


@pytest.mark.parametrize("stem", ["paper", "demo", "reference", "subset", "tiny"])
def test_a_file_cannot_take_a_presets_name(stem, tmp_path):
    assert (run_name(tmp_path / f"{stem}.csv"), run_name(tmp_path / f"{stem}s.csv.gz")) == (f"my-{stem}", f"{stem}s")


@pytest.mark.parametrize("preset", PRESETS)
def test_no_file_leads_to_a_presets_folder(preset, tmp_path):
    folder = (defaults() | read_overlay(preset))["name"]
    assert run_name(tmp_path / f"{folder}.csv") != folder


@pytest.fixture
def take(tmp_path, monkeypatch):
    monkeypatch.chdir(as_folder(tmp_path, {"a/items.npz": b"a", "b/items.npz": b"b", "moved/items.npz": b"a"}))

    def take(folder, study="images", is_named=False, clusters=False):
        config = {"name": "items", "experiments": [study], "cache_dir": ".cache", "cluster": {"enabled": clusters}}
        claim_results_folder(config, [tmp_path / folder / "items.npz"], is_named, builds=True)

    return take


def test_other_data_of_the_same_name_is_refused_unless_the_folder_is_named(take, tmp_path):
    take("a")
    for other in (("b",), ("a", "text"), ("a", "images", False, True)):
        with pytest.raises(UserError, match=r"results of `images a/items.npz`.*--name"):
            take(*other)
    take("moved")
    (tmp_path / "moved/items.npz").write_bytes(b"edited")
    take("moved")
    take("b", is_named=True)
    take("b")


def test_a_folder_of_the_first_release_is_guarded_too(take, tmp_path):
    config = defaults()
    config["images"]["vectors"] = "a/items.npz"
    inputs = {"images": {"data": {"sha256": {"items.npz": "0"}}}}
    write_json(tmp_path / "results/items/provenance.json", {"config": config, "inputs": inputs})
    with pytest.raises(UserError, match="--name"):
        take("b")
    take("a")
