"""`partial_fit`, against naive versions, full fits and scikit-learn's mini-batch k-means."""

import copy
import pickle

import numpy as np
import pytest
from helpers import ROOT, clustered, planted
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats
from scipy.special import softmax
from sklearn.base import clone
from sklearn.cluster import MiniBatchKMeans
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_rand_score
from sklearn.preprocessing import normalize

import vmflearn as vl
from vmflearn._clustering import reservoir

each_estimator = pytest.mark.parametrize("estimator", [vl.VonMisesFisherMixture, vl.SphericalKMeans])


def centres(model):
    return model.means_ if isinstance(model, vl.VonMisesFisherMixture) else model.cluster_centers_


def streamed(model, X, size, weights=None):
    for start in range(0, X.shape[0], size):
        part = slice(start, start + size)
        options = {} if weights is None else {"sample_weight": weights[part]}
        assert model.partial_fit(X[part], **options) is model
    return model


def weighted_chunks():
    X = clustered(size=600, kappa=8)[0]
    rng = np.random.default_rng(0)
    return zip(np.split(X, [200, 330, 331]), np.split(rng.uniform(0.5, 3, 600), [200, 330, 331]), strict=True)


def naive_step(vectors, counts, memberships, X):
    """Each cluster's mean vector and its count, after a chunk."""
    vectors = vectors.copy()
    added = memberships.sum(axis=1)
    for k in np.flatnonzero(added):
        step = 1 - (counts[k] / (counts[k] + added[k])) ** 2
        vectors[k] += step * (np.average(X, axis=0, weights=memberships[k]) - vectors[k])
    return vectors, counts + added


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
def test_k_means_steps_are_those_of_a_naive_version(convert):
    expected = clustered()[0][:4]
    model = vl.SphericalKMeans(4, init=expected)
    vectors = expected
    counts = None
    for X, weights in weighted_chunks():
        counts = np.full(4, weights.mean()) if counts is None else counts
        vectors, counts = naive_step(vectors, counts, np.eye(4)[(X @ expected.T).argmax(axis=1)].T * weights, X)
        expected = normalize(vectors)
        model.partial_fit(convert(3 * X), sample_weight=weights)
        assert_allclose(model.cluster_centers_, expected, atol=1e-12)
        assert_array_equal(model.labels_, (X @ expected.T).argmax(axis=1))
        assert model.inertia_ == pytest.approx(weights @ (1 - (X @ expected.T).max(axis=1)))


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("assignment", ["soft", "hard"])
@pytest.mark.parametrize("shared", [False, True])
def test_em_steps_are_those_of_a_naive_version(convert, assignment, shared):
    means = np.eye(8)[:3]
    kappa = np.array([5.0, 7, 9])
    masses = np.array([0.3, 0.3, 0.4])
    start = vl.Mixture(vl.VonMisesFisher(means, kappa), masses)
    model = vl.VonMisesFisherMixture(3, init=start, assignment=assignment, shared_concentration=shared)
    vectors = vl.mean_resultant_length(kappa, 8)[:, None] * means
    counts = None
    for X, weights in weighted_chunks():
        counts = 30 * weights.mean() * masses if counts is None else counts
        joint = X @ means.T * kappa + vl.log_normalizer(kappa, 8) + np.log(masses)
        memberships = np.eye(3)[joint.argmax(axis=1)] if assignment == "hard" else softmax(joint, axis=1)
        vectors, counts = naive_step(vectors, counts, memberships.T * weights, X)
        means = normalize(vectors)
        lengths = np.linalg.norm(vectors, axis=1)
        masses = counts / counts.sum()
        kappa = vl.estimate_concentration(np.full(3, masses @ lengths) if shared else lengths, 8)
        model.partial_fit(convert(3 * X), sample_weight=weights)
        assert_allclose(model.means_, means, atol=1e-10)
        assert_allclose(model.concentrations_, kappa, rtol=1e-9)
        assert_allclose(model.weights_, masses, rtol=1e-9)
        assert_array_equal(model.labels_, model.predict(X))


def test_a_long_stream_finds_the_mixture_that_made_it():
    truth = vl.Mixture(vl.VonMisesFisher(np.eye(3), [4, 10, 30]), [0.5, 0.3, 0.2])
    model = streamed(vl.VonMisesFisherMixture(3), truth.sample(40_000, 0), 400)
    order = model.means_.argmax(axis=0)
    assert_allclose(model.weights_[order], truth.weights, atol=0.015)
    assert_allclose(model.concentrations_[order], [4, 10, 30], rtol=0.06)


@pytest.mark.parametrize("size", [10, 40])
def test_one_pass_over_digits_is_no_worse_than_scikit_learns(size):
    X = normalize(np.random.default_rng(0).permutation(load_digits().data))
    ours = 0
    theirs = 0
    for seed in range(3):
        ours -= streamed(vl.SphericalKMeans(size, random_state=seed), X, 100).score(X)
        peer = normalize(streamed(MiniBatchKMeans(size, random_state=seed), X, 100).cluster_centers_)
        theirs += np.sum(1 - (X @ peer.T).max(axis=1))
    assert ours <= theirs


@pytest.mark.filterwarnings("ignore::vmflearn.ConcentrationWarning")
def test_components_that_start_on_one_row_go_on_to_find_their_groups():
    X, groups = planted([50] * 6, 64)
    model = vl.VonMisesFisherMixture(6, init=X[::50], split_merge=False).fit(
        X[[0, 1, 2, 50, 51, 52, 100, 101, 102, 150, 200, 250]]
    )
    assert model.capped_.sum() == 3
    streamed(model, np.random.default_rng(0).permutation(X), 10)
    assert adjusted_rand_score(groups, model.predict(X)) == 1


@each_estimator
def test_the_first_call_is_a_fit_and_a_fit_forgets_the_stream(estimator):
    X = clustered()[0]
    other = clustered(seed=1)[0]
    model = estimator(3).partial_fit(X)
    assert_array_equal(centres(model), centres(estimator(3).fit(X)))
    model.partial_fit(other).fit(other).partial_fit(X)
    assert_array_equal(centres(model), centres(estimator(3).fit(other).partial_fit(X)))


@each_estimator
def test_weights_count_as_repeats_on_any_scale(estimator):
    X = clustered(size=400)[0]
    counts = 1 + np.arange(400) % 3
    repeated = estimator(3, init=np.eye(8)[:3], tol=1e-13)
    weighted = clone(repeated)
    scaled = clone(repeated)
    for call, part in enumerate(np.split(np.arange(400), 4)):
        method = "partial_fit" if call else "fit"
        getattr(repeated, method)(X[part].repeat(counts[part], axis=0))
        getattr(weighted, method)(X[part], sample_weight=counts[part])
        getattr(scaled, method)(X[part], sample_weight=1e-6 * counts[part])
    assert_allclose(centres(weighted), centres(repeated), atol=1e-9)
    assert_allclose(centres(scaled), centres(repeated), atol=1e-9)


@each_estimator
def test_given_centres_wait_for_their_class_in_a_sorted_stream(estimator):
    X, groups = planted([300] * 4, 32, noise=0.7)
    model = streamed(estimator(4, init=X[::300]), X, 50)
    assert_array_equal(model.predict(X), groups)
    assert_allclose(getattr(model, "weights_", 0.25), 0.25, atol=0.01)


@pytest.fixture
def small_reservoir(monkeypatch):
    monkeypatch.setattr(reservoir, "LEAST_ROWS", 1000)


@each_estimator
@pytest.mark.usefixtures("small_reservoir")
@pytest.mark.parametrize(("size", "convert"), [(1200, np.asarray), (50, np.asarray), (300, sparse.csr_array)])
def test_a_sorted_stream_finds_all_its_classes(estimator, size, convert):
    X, groups = planted([2100, 900, 1500, 900, 600], 32, noise=0.7)
    model = streamed(estimator(5), convert(X), size)
    assert adjusted_rand_score(groups, model.predict(X)) > 0.99
    assert_array_equal(model.labels_, model.predict(X[-len(model.labels_) :]))
    assert len(pickle.dumps(model)) < X.nbytes / 3
    if estimator is vl.VonMisesFisherMixture:
        assert_allclose(model.weights_[model.predict(X)], np.bincount(groups)[groups] / len(X), atol=0.06)


@each_estimator
def test_clusters_keep_their_numbers_while_a_stream_drifts(estimator):
    X, groups = planted([600] * 5, 32, noise=0.7)
    is_early = np.arange(len(X)) % 6 == 0
    model = estimator(5).partial_fit(X[is_early])
    before = model.predict(X)
    assert_array_equal(streamed(model, X[~is_early], 250).predict(X), before)
    assert adjusted_rand_score(groups, before) == 1


@each_estimator
def test_a_shuffled_stream_takes_plain_steps(estimator):
    X = np.random.default_rng(0).permutation(load_digits().data)
    without_reservoir = streamed(estimator(10).fit(X[:200]), X[200:], 20)
    assert_array_equal(centres(streamed(estimator(10).partial_fit(X[:200]), X[200:], 20)), centres(without_reservoir))


@pytest.mark.usefixtures("small_reservoir")
def test_the_reservoir_is_a_uniform_sample_of_the_rows_that_have_weight():
    kept = None
    for start in range(0, 20_000, 500):
        numbers = np.arange(start, start + 500)
        kept = reservoir.with_chunk(kept, numbers[:, None], numbers % 2 * numbers, (start + 500) // 2, 2)
    numbers, weights, _ = kept
    assert_array_equal(numbers[:, 0], weights)
    assert len(weights) == 1000
    assert np.all(np.diff(weights) > 0)
    assert stats.kstest(weights / 20_000, "uniform").pvalue > 0.01


@each_estimator
def test_a_stream_may_come_one_row_at_a_time(estimator):
    X, groups = clustered()
    assert_array_equal(streamed(estimator(3, init=np.eye(8)[:3] + 0.1), X, 1).predict(X), groups)


@each_estimator
@pytest.mark.parametrize(
    ("chunk", "weights", "message"),
    [
        (np.ones((4, 5)), None, "X has 5 features"),
        (np.full((4, 8), np.nan), None, "Row 0 of X holds NaN"),
        (np.zeros((4, 8)), None, "Row 0 of X is all zeros"),
        (np.ones((0, 8)), None, "0 sample"),
        (np.ones((4, 8)), np.zeros(4), "must not be all zero"),
        (np.ones((4, 8)), np.ones(3), "must have shape"),
    ],
)
def test_a_bad_chunk_is_refused_and_the_stream_goes_on(estimator, chunk, weights, message):
    first, second = np.split(clustered()[0], 2)
    model = estimator(3).partial_fit(first)
    with pytest.raises(ValueError, match=message):
        model.partial_fit(chunk, sample_weight=weights)
    assert_array_equal(centres(model.partial_fit(second)), centres(estimator(3).fit(first).partial_fit(second)))


@each_estimator
def test_a_first_chunk_that_is_too_small_or_another_size_is_refused(estimator):
    X = clustered()[0]
    model = estimator(3)
    with pytest.raises(ValueError, match="n_samples=2 is too few for 3"):
        model.partial_fit(X[:2])
    model.partial_fit(X).set_params(**{"n_clusters" if estimator is vl.SphericalKMeans else "n_components": 4})
    with pytest.raises(ValueError, match="The last fit must have 4 centres"):
        model.partial_fit(X)


@each_estimator
def test_a_stream_resumes_from_a_pickle_and_changes_no_copy(estimator):
    first, second = np.split(clustered()[0], 2)
    model = streamed(estimator(3), first, 50)
    stored = pickle.dumps(model)
    kept = copy.copy(model)
    before = centres(model).copy()
    assert b"_clustering" not in stored
    model.partial_fit(second)
    assert_array_equal(centres(kept), before)
    for other in (pickle.loads(stored), kept):
        assert_array_equal(centres(other.partial_fit(second)), centres(model))


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_released_estimators_go_on_from_their_fit():
    cases = pickle.loads((ROOT / "tests/formats/1/estimators.pkl").read_bytes())
    old = {type(model): model for model, *_ in cases}
    k_means = old[vl.SphericalKMeans]
    em = old[vl.VonMisesFisherMixture]
    first = k_means.cluster_centers_[0]
    count = len(k_means.labels_) / k_means.n_clusters
    X = normalize([first + 0.1])
    expected = normalize(naive_step(first[None], np.array([count]), np.ones((1, 1)), X)[0])
    assert_allclose(k_means.partial_fit(X).cluster_centers_[:1], expected)
    from_init = clone(em).set_params(init=em.mixture_)
    assert_array_equal(em.partial_fit(X).means_, from_init.partial_fit(X).means_)


def test_a_stream_continues_from_a_mixture_that_was_assigned():
    X = clustered(kappa=20)[0]
    order = [2, 0, 1]
    model = vl.VonMisesFisherMixture(3, tol=1e-13).fit(X[:200])
    other = copy.copy(model)
    other.mixture_ = vl.Mixture(model.mixture_.components[order], model.weights_[order])
    expected = model.partial_fit(X[200:]).concentrations_[order]
    assert_allclose(other.partial_fit(X[200:]).concentrations_, expected, rtol=1e-6)


def test_float32_centres_stay_float32():
    X = clustered()[0]
    assert vl.SphericalKMeans(3).partial_fit(X.astype(np.float32)).partial_fit(X).cluster_centers_.dtype == np.float32


def test_many_light_rows_or_few_heavy_ones_keep_their_own_concentration():
    truth = vl.Mixture(vl.VonMisesFisher(np.eye(8)[:2], [10, 500]))
    X, groups = truth.sample_with_labels(600, 0)
    few = np.append(np.flatnonzero(groups == 0), np.flatnonzero(groups)[:5])
    for rows, weights in ((X, np.where(groups, 0.01, 1)), (X[few], np.full(len(few), 5))):
        model = vl.VonMisesFisherMixture(2, init=truth).fit(rows, sample_weight=weights)
        before = model.concentrations_
        assert_allclose(model.partial_fit(rows[:1], sample_weight=weights[:1]).concentrations_, before, rtol=0.05)


def test_a_given_mixture_keeps_the_concentrations_of_components_without_rows():
    start = vl.Mixture(vl.VonMisesFisher(np.eye(8)[:3], [5, 100, 500]))
    model = streamed(vl.VonMisesFisherMixture(3, init=start), vl.VonMisesFisher(np.eye(8)[0], 50).sample(4, 0)[0], 1)
    assert_allclose(model.concentrations_[1:], [100, 500])


def test_a_repeated_centre_in_init_is_refused():
    X = clustered()[0]
    with pytest.raises(ValueError, match="init repeats a centre"):
        vl.VonMisesFisherMixture(3, init=X[[0, 1, 0]]).partial_fit(X)


def test_centres_that_were_assigned_count_equally():
    X = planted([500, 50, 10], 8, noise=0.2)[0]
    first = vl.SphericalKMeans(3).fit(X)
    second = vl.SphericalKMeans(3).fit(X)
    first.cluster_centers_ = first.cluster_centers_.copy()
    second.cluster_centers_ = second.cluster_centers_[::-1]
    assert_allclose(first.partial_fit(X[::7]).cluster_centers_, second.partial_fit(X[::7]).cluster_centers_[::-1])
