import pickle
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, minilm_folder
from sklearn.base import clone

import vmflearn as vl
from vmflearn.cli.main import main
from vmflearn.configuration import read_overlay, with_defaults
from vmflearn.data.vectors import read_vectors
from vmflearn.embedding.preparation import Preparation
from vmflearn.settings import validate
from vmflearn.storage import formats


def test_files_of_format_1_still_open():
    mixture = vl.load_mixture(ROOT / "tests/formats/1/mixture.npz")
    assert mixture.components.means.tolist() == [[0.6, 0.8], [0, -1]]
    assert mixture.components.concentrations.tolist() == [2, 30]
    assert mixture.weights.tolist() == [0.25, 0.75]

    documents = read_vectors(ROOT / "tests/formats/1/vectors.npz", {})
    assert documents.bags.vectors.tolist() == [[1, 0], [0, 1], [1, 1]]
    assert documents.bags.sizes.tolist() == [2, 1]
    assert documents.labels.tolist() == ["a", "é"]


def test_a_classifier_of_format_1_predicts_as_it_did_and_gains_a_typicality(capsys):
    run = ROOT / "tests/formats/1/classifier"
    assert main(["predict", str(run), str(run / "new.npz")]) == 0
    rows, typicality = zip(*(line.rsplit(",", 1) for line in capsys.readouterr().out.split()), strict=True)
    assert rows == ("row,predicted,confidence", "1,a,1", "2,é,1", "3,a,1", "4,é,1")
    assert all(0 < float(cell) < 1 for cell in typicality[1:])


def test_clusters_of_format_1_predict_as_they_did_and_say_why_they_have_no_typicality(capsys):
    run = ROOT / "tests/formats/1/clusters"
    assert main(["predict", str(run), str(run / "new.npy")]) == 0
    table, said = capsys.readouterr()
    assert table.split()[1:] == ["0,0,1,a,", "1,1,1,é,", "2,1,0.9997,é,", "3,1,1,é,"]
    assert "too old for a typicality" in said


def test_topics_of_version_0_2_predict_as_they_did_and_load_in_python(capsys):
    run = ROOT / "tests/formats/1/topics"
    assert main(["predict", str(run), str(run / "new.npz")]) == 0
    assert capsys.readouterr().out == (run / "predicted.csv").read_text()

    predicted = pd.read_csv(run / "predicted.csv")
    new = np.load(run / "new.npz")["vectors"]
    model = vl.ClusterModel.load(run)
    pd.testing.assert_series_equal(model.assign(new)["typicality"], predicted["typicality"])
    assert model.clusters_["words"][model.predict(new)].tolist() == predicted["words"].tolist()
    assert model.rename({0: "both", 1: "both"}).clusters_["size"].sum() == len(model.labels_) == 40


def test_clusters_of_version_0_1_load_in_python_without_their_tables():
    model = vl.ClusterModel.load(ROOT / "tests/formats/1/clusters")
    assert model.reduce(1).clusters_["name"].tolist() in (["cluster 0 (a)"], ["cluster 0 (é)"])
    with pytest.warns(UserWarning, match="too old"):
        assert model.predict(np.load(ROOT / "tests/formats/1/clusters/new.npy")).tolist() == [0, 1, 1, 1]


@pytest.mark.parametrize("stored", ["1/cluster_model/saved", "1/cluster_model/model.pkl", "2/cluster_model"])
def test_a_stored_cluster_model_opens_whole_and_is_saved_again_without_its_texts(stored, tmp_path, monkeypatch):
    minilm_folder()
    monkeypatch.chdir(tmp_path)
    path = ROOT / "tests/formats" / stored
    model = pickle.loads(path.read_bytes()) if path.is_file() else vl.ClusterModel.load(path)
    expected = pd.read_csv(ROOT / "tests/formats/1/cluster_model/assigned.csv")
    assigned = model.assign(expected.pop("text"))
    pd.testing.assert_frame_equal(assigned, expected, check_dtype=False, atol=1e-3)
    assert model.assignments_.index.tolist() == [f"t{number}" for number in range(12)]
    assert (model.clusters_["name"][1], model.clusters_["size"].tolist()) == ("Second", [4, 4, 4])
    assert (model.reduce(2).n_clusters_, clone(model).model) == (2, "sentence-transformers/all-MiniLM-L6-v2")

    folder = shutil.copytree(ROOT / "tests/formats/1/cluster_model/saved", tmp_path / "saved")
    model.save(folder)
    (file,) = folder.glob("*/*")
    assert b"Ann Example" not in file.read_bytes() + pickle.dumps(model)
    pd.testing.assert_frame_equal(vl.ClusterModel.load(folder).assignments_, model.assignments_)


def test_a_newer_format_is_refused(tmp_path):
    formats.save(tmp_path / "a.npz", {}, formats.PREDICTOR_VERSION + 1)
    with pytest.raises(ValueError, match="from a newer vmflearn"):
        formats.load(tmp_path / "a.npz")


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-30], lambda b: b[:3000] + b"x" + b[3001:]])
def test_damage_is_noticed(tmp_path, damage):
    path = tmp_path / "a.npz"
    formats.save(path, values=np.zeros(1000))
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(formats.DamagedFileError):
        formats.load(path)


def test_a_model_of_whole_texts_cleans_and_assigns_new_ones_as_it_did(tmp_path, monkeypatch):
    minilm_folder()
    # The expected values were made in float32, but the model's `auto` takes bfloat16 on a CPU that has it.
    embedder = Preparation.embedder
    monkeypatch.setattr(Preparation, "embedder", lambda *given: replace(embedder(*given), precision="float32"))
    model = vl.ClusterModel.load(ROOT / "tests/formats/2/whole_texts").set_params(cache_dir=tmp_path)
    expected = pd.read_csv(ROOT / "tests/formats/2/whole_texts.csv")
    pd.testing.assert_frame_equal(model.assign(expected.pop("text")), expected, check_dtype=False, atol=1e-5)


def test_settings_with_restarts_for_cluster_still_open(tmp_path):
    (tmp_path / "old.yaml").write_text("cluster: {restarts: 5, components: 3}")
    assert validate(with_defaults(read_overlay(str(tmp_path / "old.yaml")))).cluster.components == 3


def test_a_file_that_is_loaded_and_saved_again_has_the_same_bytes(tmp_path):
    first, second = tmp_path / "first.npz", tmp_path / "second.npz"
    formats.save(first, {"b": 1, "a": 2}, **{name: np.arange(3) for name in "qwertyuiopasdf"})
    stored = formats.load(first)
    formats.save(second, stored.meta, **stored.arrays)
    assert second.read_bytes() == first.read_bytes()
