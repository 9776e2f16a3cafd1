import numpy as np
import pandas as pd
import pytest
from helpers import clustered, on_circle, peak_megabytes, random_batch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import vmflearn as vl
from vmflearn import _ranking
from vmflearn._distances import METRICS

ESTIMATORS = [vl.VonMisesFisherMixture(2), vl.SphericalKMeans(2)]

ZERO_ROWS = "its data has all-zero rows, which have no direction and are refused"
RANDOM_STARTS = "starts are drawn from the rows, so repeats and weights draw different ones, as in KMeans"
EXCEPTIONS = {
    "check_estimators_dtypes": ZERO_ROWS,
    "check_estimator_sparse_tag": ZERO_ROWS,
    "check_estimator_sparse_array": ZERO_ROWS,
    "check_estimator_sparse_matrix": ZERO_ROWS,
    "check_sample_weight_equivalence_on_dense_data": RANDOM_STARTS,
    "check_sample_weight_equivalence_on_sparse_data": RANDOM_STARTS,
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_scikit_learns_checks(estimator):
    results = estimator_checks.check_estimator(estimator, expected_failed_checks=EXCEPTIONS)
    for result in results:
        if result["status"] == "xfail" and EXCEPTIONS[result["check_name"]] == ZERO_ROWS:
            assert "all zeros" in str(result["exception"].__cause__ or result["exception"])
    assert sum(result["status"] == "passed" for result in results) > 35


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
@pytest.mark.parametrize(
    "convert",
    [
        np.float32,
        sparse.csr_matrix,
        sparse.coo_array,
        lambda X: sparse.csc_array(X, dtype=np.float32),
        np.int64,
        np.int8,
        np.float16,
        lambda X: X.astype(str),
    ],
)
def test_other_containers_give_the_same_fit(estimator, convert):
    X = np.round(100 * clustered(clusters=2)[0])
    expected = clone(estimator).fit(X)
    found = clone(estimator).fit(convert(X))
    assert adjusted_rand_score(expected.predict(X), found.predict(convert(X))) == 1
    assert found.score(convert(X)) == pytest.approx(expected.score(X), rel=1e-5)


@pytest.mark.filterwarnings("ignore:A tensor that requires a gradient")
@pytest.mark.parametrize("kind", ["bfloat16", "float16", "float32"])
def test_tensors_give_what_their_numbers_give(kind):
    torch = pytest.importorskip("torch")
    tensor = torch.tensor(clustered(clusters=2)[0], dtype=getattr(torch, kind), requires_grad=True)
    array = np.array(tensor.tolist())
    uses = [
        lambda X: vl.VonMisesFisher.fit(X, abs(X[:, 0])).concentrations,
        lambda X: vl.VonMisesFisher.fit_bags(list(X), [100, 200]).concentrations,
        lambda X: vl.VonMisesFisher(X[0], abs(X[0, 0])).logpdf(X),
        lambda X: vl.VonMisesFisherMixture(2).fit(X).score(X),
        lambda X: vl.SphericalKMeans(2).fit(X).score(X),
        lambda X: vl.BagNeighborsClassifier(1).fit([X[:5], X[5:9]], [0, 1]).distributions_.means,
    ]
    for use in uses:
        assert_allclose(use(tensor), use(array), rtol=1e-4)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_weights_act_as_repeats(estimator):
    X = clustered(clusters=2)[0]
    counts = np.arange(300) % 4
    weighted = clone(estimator).fit(X, sample_weight=counts)
    repeated = clone(estimator).fit(X.repeat(counts, 0))
    assert weighted.score(X, sample_weight=counts) == pytest.approx(repeated.score(X.repeat(counts, 0)))
    assert weighted.score(X) != pytest.approx(clone(estimator).fit(X).score(X))


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_tf_idf_in_a_pipeline(estimator):
    rng = np.random.default_rng(0)
    topics = [["sun", "moon", "star", "comet"], ["oak", "elm", "fir", "ash"]]
    texts = [" ".join(rng.choice(topics[row % 2], 6)) for row in range(40)]
    assert adjusted_rand_score(make_pipeline(TfidfVectorizer(), estimator).fit_predict(texts), [0, 1] * 20) == 1


def test_grid_search():
    X, labels = clustered()
    assert GridSearchCV(vl.VonMisesFisherMixture(), {"n_components": [1, 2, 3]}).fit(X).best_index_ == 2
    search = GridSearchCV(vl.SphericalKMeans(), {"n_clusters": [2, 3, 4]}, scoring="adjusted_rand_score")
    assert search.fit(X, labels).best_index_ == 1


@pytest.mark.parametrize("metric", METRICS)
def test_neighbours_agree_with_scikit_learn_in_any_block_size(metric, monkeypatch):
    monkeypatch.setattr(_ranking, "BLOCK_CELLS", 200)
    train = random_batch(0, 50, 3, 1, 9)
    test = random_batch(1, 21, 3, 1, 9)
    labels = np.tile(["a", "b"], 25)
    peer = KNeighborsClassifier(3, metric="precomputed").fit(vl.pairwise_distances(train, metric=metric), labels)
    ours = vl.BagNeighborsClassifier(3, metric).fit(train, labels)
    distances = vl.pairwise_distances(test, train, metric)
    assert_array_equal(vl.nearest_neighbors(test, train, 3, metric), peer.kneighbors(distances)[1])
    assert_array_equal(ours.predict(test), peer.predict(distances))
    assert_allclose(ours.predict_proba(test), peer.predict_proba(distances))


def test_a_tied_vote_goes_to_the_nearest_tied_neighbour():
    model = vl.BagNeighborsClassifier(5).fit(on_circle([0.1, 0.2, 0.3, 0.4, 0.5]), [1, 5, 2, 2, 5])
    assert model.predict(on_circle([0, 0.33])).tolist() == [5, 2]


@pytest.mark.parametrize("fitted", [False, True])
def test_grid_search_over_bags_finds_that_only_the_spread_differs(fitted):
    bags = [vl.VonMisesFisher([1, 0, 0], (5, 80)[row % 2]).sample(20 + row, row)[0] for row in range(40)]
    X = list(map(vl.VonMisesFisher.fit, bags)) if fitted else bags
    search = GridSearchCV(vl.BagNeighborsClassifier(3), {"metric": ["cosine", "wl"]}, error_score="raise")
    search.fit(X, ["wide", "tight"] * 20)
    assert (search.best_params_, search.best_score_) == ({"metric": "wl"}, 1)


def test_a_bad_bag_is_named():
    with pytest.raises(ValueError, match="Row 1 of bag 1"):
        vl.BagNeighborsClassifier(1).fit([np.eye(2), [[1, 0], [0, 0]]], [0, 1])


def test_sparse_bags_stay_sparse_also_beside_a_dense_one():
    bags = [sparse.random_array((60, 30_000), density=0.001, rng=seed) for seed in range(20)]
    bags[3] = bags[3].tocsr()[:2].toarray()
    model = vl.BagNeighborsClassifier(1)
    assert peak_megabytes(lambda: model.fit(bags, range(20))) < 20  # Dense, the rows alone are 274 MB.
    expected = vl.VonMisesFisher.fit(bags[5].toarray(), bias_correction=False)
    assert_allclose(model.distributions_[5].concentrations, expected.concentrations)


@pytest.mark.parametrize("missing", [np.nan, None, pd.NA, pd.NaT, np.float32("nan")], ids=repr)
@pytest.mark.parametrize("convert", [list, pd.Series, lambda labels: np.array(labels, dtype=object)])
@pytest.mark.parametrize("known", [("a", "b"), (1, 2)])
def test_a_missing_label_is_refused(missing, convert, known):
    with pytest.raises(ValueError, match="label of bag 1 is missing"):
        vl.BagNeighborsClassifier(1).fit([np.eye(2)] * 3, convert([known[0], missing, known[1]]))


def test_a_masked_label_is_refused():
    with pytest.raises(ValueError, match="label of bag 1 is missing"):
        vl.BagNeighborsClassifier(1).fit([np.eye(2)] * 3, np.ma.masked_equal([1, 2, 3], 2))


def test_a_class_may_be_called_nan():
    assert vl.BagNeighborsClassifier(1).fit([np.eye(2)] * 2, ["nan", "NA"]).classes_.tolist() == ["NA", "nan"]


def test_with_the_correction_wl_stops_measuring_the_size_of_a_bag():
    tight, wide = vl.VonMisesFisher(np.ones((2, 768)), [1300, 700])
    train = [tight.sample(40, 0)[0], wide.sample(40, 1)[0]]
    small = [wide.sample(3, seed)[0] for seed in range(2, 12)]
    for correction, answer in ((False, "tight"), (True, "wide")):
        model = vl.BagNeighborsClassifier(1, metric_params={"concentration_weight": 16}, bias_correction=correction)
        assert set(model.fit(train, ["tight", "wide"]).predict(small)) == {answer}
    assert model.predict([[np.ones(768), -np.ones(768)]]) == ["wide"]


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_a_row_of_zeros_among_new_rows_gets_no_label_and_no_score(estimator, convert):
    X = clustered(clusters=2)[0]
    model = clone(estimator).fit(X)
    new = convert(np.insert(X, 5, 0, axis=0))
    assert_array_equal(model.predict(new), np.insert(model.predict(X), 5, -1))
    assert model.predict(new[5:6]).tolist() == [-1]
    with pytest.warns(UserWarning, match="leaves out 1 of the rows"):
        assert model.score(new) == pytest.approx(model.score(X))
    with pytest.raises(ValueError, match="nothing to score"):
        model.score(new[5:6])
    with pytest.raises(ValueError, match=r"Row 1 .* NaN"):
        model.predict(convert(np.array([np.zeros(8), np.full(8, np.nan)])))
    if isinstance(model, vl.SphericalKMeans):
        assert model.transform(new)[5].tolist() == [1, 1]
        return
    assert model.predict_proba(new)[5].tolist() == [0, 0]
    assert np.flatnonzero(np.isnan(model.score_samples(new))).tolist() == [5]
    with pytest.warns(UserWarning, match="leaves out"):
        assert model.bic(new) == pytest.approx(model.bic(X))


@pytest.mark.filterwarnings("ignore:The score leaves out", "ignore::vmflearn.ConcentrationWarning")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_a_text_of_unknown_words_spoils_no_cross_validation(estimator):
    texts = ["sun moon", "moon stars", "oak elm", "elm ash"] * 3 + ["unheard of"]
    assert np.isfinite(cross_val_score(make_pipeline(TfidfVectorizer(), estimator), texts, cv=3)).all()
