"""Given starts, warm starts, and rows without weight."""

import numpy as np
import pytest
from helpers import clustered, planted
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn.base import clone

import vmflearn as vl

pytestmark = pytest.mark.parametrize("estimator", [vl.VonMisesFisherMixture, vl.SphericalKMeans])


def centres(model):
    return model.cluster_centers_ if isinstance(model, vl.SphericalKMeans) else model.means_


@pytest.mark.parametrize(
    "wrap",
    [np.asarray, lambda means: vl.VonMisesFisher(means, 9), lambda means: vl.Mixture(vl.VonMisesFisher(means, 9))],
)
def test_given_centres_keep_their_order(estimator, wrap):
    X, groups = clustered()
    assert_array_equal(
        clone(estimator(3, init=wrap(5 * np.eye(8)[[2, 0, 1]]))).fit_predict(X), np.array([1, 2, 0])[groups]
    )


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_warm_starts_of_one_step_add_up(estimator):
    X = clustered(kappa=3)[0]
    stepwise = estimator(3, init=X[:3], max_iter=1, warm_start=True)
    for _ in range(4):
        stepwise.fit(X)
    assert_allclose(centres(stepwise), centres(estimator(3, init=X[:3], max_iter=4).fit(X)))
    assert not np.allclose(centres(stepwise), centres(estimator(3, init=X[:3], max_iter=3).fit(X)))


def test_a_centre_that_wins_no_row_leaves_a_valid_fit(estimator):
    X = clustered(clusters=2)[0]
    model = estimator(3, init=[*np.eye(8)[:2], [-1, -1, 0, 0, 0, 0, 0, 0]]).fit(X)
    assert model.score(X) >= estimator(2).fit(X).score(X) - 1e-9


@pytest.mark.parametrize(
    ("init", "message"),
    [
        (np.eye(2, 8), "3 centres of 8"),
        (np.eye(3), "3 centres of 8"),
        ("random", "k-means"),
        (np.zeros((3, 8)), "Row 0 of init"),
    ],
)
def test_unfit_starts_are_refused(estimator, init, message):
    with pytest.raises(ValueError, match=message):
        estimator(3, init=init).fit(clustered()[0])


def test_given_centres_need_as_many_rows(estimator):
    with pytest.raises(ValueError, match="n_samples=2 is too few"):
        estimator(3, init=np.eye(3)).fit(np.eye(2, 3))


def test_a_warm_start_of_another_size_is_refused(estimator):
    model = estimator(3, warm_start=True).fit(clustered()[0])
    with pytest.raises(ValueError, match="The last fit must have 3 centres of 9"):
        model.fit(clustered(9)[0])


@pytest.mark.parametrize("convert", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("dim", [8, 3000])
def test_a_row_of_zeros_needs_only_to_have_no_weight(estimator, convert, dim):
    X = planted([100, 100], dim, noise=0.3)[0]
    padded = convert(np.insert(X, 5, 0, axis=0))
    weights = np.insert(np.ones(200), [5], 0)
    weights[9] = 0
    model = estimator(2).fit(padded, sample_weight=weights)
    expected = estimator(2).fit(np.delete(X, 8, axis=0))
    assert_array_equal(model.labels_, np.insert(expected.predict(X), 5, -1))
    assert model.score(padded, sample_weight=weights) == pytest.approx(
        expected.score(np.delete(X, 8, axis=0)), rel=1e-6
    )
    assert_allclose(vl.VonMisesFisher.fit(padded, weights).means, vl.VonMisesFisher.fit(np.delete(X, 8, axis=0)).means)
    with pytest.raises(ValueError, match="Row 5 of X is all zeros"):
        model.fit(padded, sample_weight=weights + 1)


@pytest.mark.parametrize("weights", [np.ones((300, 1)), np.ones(299), -np.ones(300)])
def test_a_score_refuses_weights_that_do_not_match_the_rows(estimator, weights):
    X = clustered()[0]
    with pytest.raises(ValueError, match="sample_weight must"):
        estimator(3).fit(X).score(X, sample_weight=weights)
