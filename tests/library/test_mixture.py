import numpy as np
import pytest
from helpers import clustered, on_circle, seeds
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics import adjusted_rand_score

import vmflearn as vl


def test_density_and_criteria_agree_with_scipy():
    m = vl.Mixture(on_circle([0, 2], [3, 8]), [1, 3])
    angles = np.arange(20.0)
    joint = np.column_stack([0.25 * stats.vonmises(3).pdf(angles), 0.75 * stats.vonmises(8, 2).pdf(angles)])
    X = on_circle(angles).means
    deviance = -2 * np.log(joint.sum(axis=1)).sum()
    assert_allclose(m.predict_proba(X), joint / joint.sum(axis=1, keepdims=True))
    assert_array_equal(m.predict(X), joint.argmax(axis=1))
    penalties = 5 * np.array([np.log(20), 2, 2 * np.log(np.log(20))])
    assert_allclose([m.bic(X), m.aic(X), m.hqic(X)], deviance + penalties)


@pytest.mark.parametrize("dim", [2, 8, 768])
@pytest.mark.parametrize("assignment", ["soft", "hard"])
def test_em_recovers_the_truth(dim, assignment):
    truth = vl.Mixture(vl.VonMisesFisher(np.eye(2, dim), [20 * dim, 50 * dim]), [0.3, 0.7])
    X, labels = truth.sample_with_labels(1500, 0)
    model = vl.VonMisesFisherMixture(2, assignment=assignment).fit(X)
    order = np.argsort(model.weights_)
    assert adjusted_rand_score(labels, model.predict(X)) == 1
    assert_allclose(model.weights_[order], truth.weights, atol=0.03)
    assert_allclose(model.concentrations_[order], truth.components.concentrations, rtol=0.15)
    assert model.score(X) >= truth.logpdf(X).mean()


@given(seeds, st.sampled_from([3, 8, 100]), st.sampled_from(["soft", "hard"]), st.booleans())
def test_the_likelihood_never_falls(seed, dim, assignment, shared):
    X, _ = clustered(dim, kappa=2 * np.sqrt(dim), seed=seed)
    model = vl.VonMisesFisherMixture(4, 2, seed, assignment=assignment, shared_concentration=shared, tol=1e-4)
    assert np.all(np.diff(model.fit(X).log_likelihoods_) > -1e-10)
    if assignment == "soft":
        assert model.log_likelihoods_[-1] == pytest.approx(model.score(X))


def test_the_result_is_a_fixed_point_of_textbook_em():
    X, _ = clustered(3, kappa=6)
    model = vl.VonMisesFisherMixture(3, tol=1e-14, max_iter=5000).fit(X)
    parts = zip(model.weights_, model.means_, model.concentrations_, strict=True)
    joint = np.array([weight * stats.vonmises_fisher(mean, kappa).pdf(X) for weight, mean, kappa in parts])
    memberships = joint / joint.sum(axis=0)
    kappa = model.concentrations_
    averages = memberships @ X / memberships.sum(axis=1, keepdims=True)
    assert_allclose(memberships.mean(axis=1), model.weights_, atol=1e-6)
    assert_allclose(averages, model.means_ * (1 / np.tanh(kappa) - 1 / kappa)[:, None], atol=1e-6)


def test_a_shared_concentration_is_one_parameter():
    X, _ = clustered()
    model = vl.VonMisesFisherMixture(3, shared_concentration=True).fit(X)
    assert len(set(model.concentrations_)) == 1
    assert model.aic(X) == pytest.approx(model.mixture_.aic(X) - 4)


def test_the_initial_concentration_is_where_em_starts():
    with pytest.warns(ConvergenceWarning):
        model = vl.VonMisesFisherMixture(3, max_iter=1, initial_concentration=2).fit(clustered()[0])
    assert model.concentrations_.tolist() == [2, 2, 2]


@pytest.mark.parametrize("criterion", ["bic", "aic", "hqic"])
def test_criteria_count_weights_as_repeats(criterion):
    X = clustered()[0]
    counts = np.arange(300) % 4
    model = vl.VonMisesFisherMixture(3).fit(X)
    for judge in (getattr(model, criterion), getattr(model.mixture_, criterion)):
        assert judge(X, sample_weight=counts) == pytest.approx(judge(X.repeat(counts, axis=0)))
        with pytest.raises(ValueError, match="count as repeats"):
            judge(X, sample_weight=np.full(300, 1 / 300))


def test_bic_finds_the_number_of_components():
    X, _ = clustered()
    assert min(range(1, 6), key=lambda size: vl.VonMisesFisherMixture(size).fit(X).bic(X)) == 3


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_repeated_rows_are_flagged_or_refused(dtype):
    X = np.repeat(np.random.default_rng(0).normal(size=(3, 4)), 10, axis=0).astype(dtype)
    with pytest.warns(vl.ConcentrationWarning):
        model = vl.VonMisesFisherMixture(3).fit(X)
    assert model.capped_.all()
    assert np.isfinite(model.score(X))
    with pytest.raises(ValueError, match="only 3 distinct"):
        vl.VonMisesFisherMixture(4).fit(X)


@pytest.mark.parametrize("estimator", [vl.VonMisesFisherMixture, vl.SphericalKMeans])
def test_running_out_of_iterations_warns(estimator):
    with pytest.warns(ConvergenceWarning):
        estimator(5, max_iter=2).fit(clustered(kappa=2)[0])


def test_k_means_centres_are_the_mean_directions_of_their_clusters():
    X, _ = clustered(kappa=5)
    model = vl.SphericalKMeans(4, tol=0).fit(X)
    sums = np.array([X[model.labels_ == label].sum(axis=0) for label in range(4)])
    assert_allclose(model.cluster_centers_, sums / np.linalg.norm(sums, axis=1, keepdims=True))
    assert model.inertia_ == pytest.approx(len(X) - np.linalg.norm(sums, axis=1).sum())


def test_a_saved_mixture_comes_back_bit_for_bit(tmp_path):
    X, _ = clustered()
    m = vl.VonMisesFisherMixture(3).fit(X).mixture_
    vl.save_mixture(m, tmp_path / "m.npz")
    assert_array_equal(vl.load_mixture(tmp_path / "m.npz").logpdf(X), m.logpdf(X))


def test_k_means_transforms_a_row_of_zeros_that_it_was_fitted_with():
    X = clustered()[0]
    distances = vl.SphericalKMeans(3).fit_transform(np.vstack([X, np.zeros(8)]), sample_weight=[1] * 300 + [0])
    assert_allclose(distances, np.vstack([vl.SphericalKMeans(3).fit(X).transform(X), np.ones(3)]))


def test_k_means_takes_one_weight_for_all_and_keeps_the_wider_type():
    X = clustered()[0]
    model = vl.SphericalKMeans(3).fit(X)
    assert model.score(X, sample_weight=2) == pytest.approx(-2 * model.inertia_)
    assert model.transform(X.astype(np.float32)).dtype == np.float64
