"""`vl.ClusterModel` on vectors and images. tests/cli/test_cluster.py has it on texts, beside the command."""

import errno
import io
import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest
from helpers import as_folder, made_up_images, planted, write_random_vit
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from PIL import Image
from scipy import sparse
from scipy.special import softmax
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import Normalizer

import vmflearn as vl
from vmflearn.cli.main import main

SIZES = [60, 50, 40, 30, 20]
X, TRUTH = planted(SIZES, 32, noise=0.6)
INDEX = pd.Index([f"item {number}" for number in range(len(X))], name="id")


@pytest.fixture(scope="module")
def model():
    return vl.ClusterModel().fit(pd.DataFrame(X, index=INDEX))


def test_the_fit_has_the_planted_clusters_from_the_largest(model):
    assert_array_equal(model.labels_, TRUTH)
    assert (model.n_clusters_, len(model.mixture_)) == (5, 5)
    assert list(model.clusters_) == ["component", "name", "size", "words"]
    assert model.clusters_["size"].tolist() == SIZES
    assert list(model.assignments_) == ["component", "probability", "typicality"]
    assert model.assignments_.index.equals(INDEX)
    assert model.reason_.startswith("K = 5, of those tried")


@pytest.mark.parametrize("form", [X, X.tolist(), list(X), pd.Series(list(X)), 3 * X])
def test_vectors_may_come_in_any_form(form):
    assert_array_equal(vl.ClusterModel(5).fit_predict(form), TRUTH)


def test_it_follows_scikit_learns_conventions(model):
    assert_array_equal(make_pipeline(Normalizer(), vl.ClusterModel()).fit_predict(X), TRUTH)
    assert clone(model).set_params(n_clusters=3).fit(X).n_clusters_ == 3
    with pytest.raises(NotFittedError):
        clone(model).predict(X)


def test_new_items_keep_their_index_and_a_stranger_is_unusual(model):
    stranger = X[0] + planted([1], 32, seed=5)[0][0]
    assigned = model.assign(pd.DataFrame([X[-1], X[70], stranger], index=[7, 7, 3]))
    assert (assigned.index.tolist(), assigned["component"].tolist()) == ([7, 7, 3], [4, 1, 0])
    assert assigned["typicality"].iloc[2] < 0.05


@pytest.mark.parametrize("k", [1, 3, 5])
def test_reduce_merges_whole_clusters_and_leaves_the_model_alone(model, k):
    coarse = model.reduce(k)
    assert (coarse.n_clusters_, len(coarse.mixture_), len(set(coarse.labels_))) == (k, k, k)
    assert len(set(zip(TRUTH, coarse.labels_, strict=True))) == 5
    assert_array_equal(coarse.predict(X), coarse.labels_)
    assert_allclose(
        np.sort(coarse.mixture_.weights), np.sort(vl.reduce_mixture(model.mixture_, k, weighted=True).weights)
    )
    assert model.n_clusters_ == 5


def test_rename_merges_those_of_one_name_and_adds_their_probabilities():
    overlapping, _ = planted([50] * 3, 4, noise=0.8)
    model = vl.ClusterModel(3).fit(overlapping)
    renamed = model.rename({0: "Refunds", 2: "Refunds"})
    assert renamed.clusters_["name"].tolist() == ["Refunds", "cluster 1"]
    assert_array_equal(renamed.labels_, model.labels_ == 1)
    in_second = softmax(np.log(model.mixture_.predict_proba(overlapping)) / model._fitted.clusters.temperature, 1)[:, 1]
    assert_allclose(renamed.assignments_["probability"], np.where(renamed.labels_, in_second, 1 - in_second), atol=3e-4)
    assert_array_equal(model.rename({1: "Fees"}).labels_, model.labels_)
    assert model.rename({1: "Fees"}).rename({2: "Fees"}).n_clusters_ == 2


def test_a_name_survives_a_reduction_that_leaves_its_cluster_alone(model):
    named = model.rename(dict(enumerate("abcde"))).reduce(4)
    alone = [cluster for cluster in range(4) if len(set(TRUTH[named.labels_ == cluster])) == 1]
    assert len(alone) == 3
    assert named.clusters_["name"][alone].tolist() == ["abcde"[TRUTH[named.labels_ == cluster][0]] for cluster in alone]


def test_what_was_saved_loads_and_serves_the_command(model, tmp_path, capsys):
    renamed = model.rename({0: "=Refunds", 3: "=Refunds"})
    renamed.save(tmp_path / "kept")
    loaded = vl.ClusterModel.load(tmp_path / "kept")
    pd.testing.assert_frame_equal(loaded.clusters_, renamed.clusters_)
    assert_array_equal(loaded.labels_, renamed.labels_)
    assert loaded.assignments_.index.tolist() == INDEX.tolist()
    pd.testing.assert_frame_equal(loaded.assign(X), renamed.assign(X))
    assert_array_equal(loaded.reduce(2).labels_, renamed.reduce(2).labels_)

    np.save(tmp_path / "new.npy", X[[0, 70, 160]])
    assert main(["predict", str(tmp_path / "kept"), str(tmp_path / "new.npy")]) == 0
    predicted = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert predicted["cluster_name"].tolist() == ["'=Refunds", "cluster 1", "'=Refunds"]


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(["007", "7e5", "1.10", "", "NA", *"abcdefg"], name="id"),
        pd.date_range("2025-01-01", periods=12, tz="Europe/Paris", name="day"),
        pd.MultiIndex.from_product([["a", "b"], range(6)], names=["shop", None]),
        pd.RangeIndex(12),
    ],
)
def test_the_index_that_was_saved_comes_back(index, tmp_path):
    model = vl.ClusterModel(2).fit(pd.DataFrame(X[54:66], index=index))
    model.save(tmp_path)
    pd.testing.assert_frame_equal(vl.ClusterModel.load(tmp_path).assignments_, model.assignments_, check_exact=True)


def test_a_loaded_model_has_the_parameters_the_reason_and_the_reductions_of_the_saved_one(tmp_path):
    overlapping, _ = planted([50] * 4, 4, noise=0.8)
    model = vl.ClusterModel(4, language="de", random_state=3, cache_dir="mine", max_clusters=6).fit(overlapping)
    model.save(tmp_path)
    for again in (vl.ClusterModel.load(tmp_path), pickle.loads(pickle.dumps(model))):
        assert (again.get_params(), again.reason_) == (model.get_params(), model.reason_)
        pd.testing.assert_frame_equal(again.curve_, model.curve_)
        pd.testing.assert_frame_equal(again.reduce(2).assignments_, model.reduce(2).assignments_)


def test_the_whole_path_of_a_cache_is_not_saved(tmp_path):
    vl.ClusterModel(2, cache_dir=tmp_path / "private").fit(X[40:80]).save(tmp_path / "kept")
    assert vl.ClusterModel.load(tmp_path / "kept").cache_dir == ".cache"
    assert not any(b"private" in path.read_bytes() for path in tmp_path.glob("kept/*/*"))


def test_a_save_that_fails_leaves_the_earlier_model_whole(model, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    model.save(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.glob("*/*")}
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        model.reduce(2).save(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.glob("*/*")} == before
    assert len(before) == 1, "a kill cannot come between two files"


def test_save_knows_the_home_folder_and_refuses_one_of_other_things(model, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    model.save("~/m")
    assert vl.ClusterModel.load("~/m").n_clusters_ == vl.ClusterModel.load(tmp_path / "m").n_clusters_ == 5

    as_folder(tmp_path / "thesis", {"tables/image_assignments.csv": b"mine"})
    with pytest.raises(ValueError, match="holds other things"):
        model.save(tmp_path / "thesis")
    assert [path.read_bytes() for path in tmp_path.glob("thesis/*/*")] == [b"mine"]


def test_a_second_rename_merges_nothing_that_it_does_not_name(model):
    first = model.rename({0: "cluster 1"})
    second = first.rename({3: "Sport"})
    assert_array_equal(second.labels_, first.labels_)
    assert second.clusters_["name"].tolist() == [*first.clusters_["name"][:3], "Sport"]


@pytest.mark.parametrize("column", ["id", "Unnamed: 0"])
def test_an_id_among_the_columns_is_no_dimension(column):
    table = pd.DataFrame(X)
    table.insert(0, column, np.random.default_rng(0).permutation(len(X)))
    with pytest.warns(UserWarning, match=column):
        assert_array_equal(vl.ClusterModel().fit_predict(table), TRUTH)


def test_the_map_has_every_item_and_the_names_also_after_loading(tmp_path):
    model = vl.ClusterModel(2).fit(X[40:80])
    model.save(tmp_path)
    with pytest.raises(ValueError, match="saved without a map"):
        vl.ClusterModel.load(tmp_path).plot()

    ax = model.rename({0: "left", 1: "right"}).plot(Figure().subplots())
    assert sum(len(points.get_offsets()) for points in ax.collections) == 40
    assert {text.get_text() for text in ax.texts} == {"left", "right"}
    model.save(tmp_path)
    assert len(vl.ClusterModel.load(tmp_path).plot(Figure().subplots()).texts) == 2


def test_a_pickle_names_only_public_classes(model):
    pickled = pickle.dumps(model.reduce(3))
    assert_array_equal(pickle.loads(pickled).predict(X), model.reduce(3).labels_)
    names = {argument for _, argument, _ in pickletools.genops(pickled) if str(argument).startswith("vmflearn")}
    assert names <= {getattr(vl, name).__module__ for name in vl.__all__}


def test_images_are_clustered_and_labelled(tmp_path):
    images = [Image.open(io.BytesIO(content)) for content, _ in made_up_images(30)]
    model = vl.ClusterModel(model=write_random_vit(tmp_path / "vit"), cache_dir=tmp_path / "cache").fit(images)
    assert adjusted_rand_score(np.arange(30) % 3, model.labels_) == 1
    assert_array_equal(model.predict(images[:4]), model.labels_[:4])
    with pytest.raises(ValueError, match="of images, but the new items are texts"):
        model.predict(["A text."])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: vl.ClusterModel(1).fit(X), "n_clusters must be 'auto' or"),
        (lambda _: vl.ClusterModel("many").fit(X), "n_clusters must be 'auto' or"),
        (lambda _: vl.ClusterModel(200).fit(X), "K = 200 is too large"),
        (lambda _: vl.ClusterModel(random_state="a").fit(X), "random_state"),
        (lambda _: vl.ClusterModel().fit(X[:9]), "9 items, but at least 10"),
        (lambda _: vl.ClusterModel().fit(np.vstack([X, np.full(32, np.nan)])), "200"),
        (lambda _: vl.ClusterModel().fit(sparse.csr_array(X)), "Pass dense vectors"),
        (lambda _: vl.ClusterModel().fit(pd.DataFrame({"ask": ["a"] * 10, "reply": "b"})), "one column"),
        (lambda _: vl.ClusterModel().fit(["a"] * 10 + [None]), "item 10"),
        (lambda _: vl.ClusterModel.load("nowhere"), "nowhere has no clusters"),
        (lambda model: model.predict(X[:, :8]), "dimension 8, and the run's 32"),
        (lambda model: model.predict(["A text."]), "it has no model"),
        (lambda model: model.reduce(6), "at most 5"),
        (lambda model: model.reduce(0), "k must be"),
        (lambda model: model.rename({5: "a"}), "no cluster 5"),
        (lambda model: model.rename({0: " "}), "must be some text"),
        (lambda model: model.rename(["a"]), "must be a dict"),
    ],
)
def test_bad_input_is_named(model, call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call(model)
