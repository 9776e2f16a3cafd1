"""The default fit on data as people have it: with copies, outliers and groups of unequal size."""

import numpy as np
import pytest
from helpers import planted
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

import vmflearn as vl

UNEQUAL = [500, 300] + [25] * 8


def is_right(model, groups):
    return adjusted_rand_score(groups, model.labels_) == 1


def with_copies(seed, copied):
    """Four groups, and a fifth of 30 copies: of a member of the first (row 0), or of a row apart (row −1)."""
    X, groups = planted([101, 100, 100, 100, 1], 384, seed)
    return np.vstack([X[1:-1], X[[copied] * 30]]), np.append(groups[1:-1], [4] * 30)


@pytest.mark.parametrize("starts", [1, 5])
@pytest.mark.parametrize("copied", [0, -1])
@pytest.mark.parametrize("seed", range(4))
def test_a_group_of_identical_rows_gets_its_component_and_is_flagged(starts, copied, seed):
    X, groups = with_copies(seed, copied)
    with pytest.warns(vl.ConcentrationWarning):
        model = vl.VonMisesFisherMixture(5, starts, seed).fit(X)
    assert is_right(model, groups)
    assert np.flatnonzero(model.capped_).tolist() == [model.labels_[-1]]


def test_identical_rows_are_flagged_in_large_float32_data_too():
    X, groups = planted([400] * 4 + [1], 384)
    X = np.vstack([X, X[[-1] * 29]]).astype(np.float32)
    groups = np.append(groups, [4] * 29)
    with pytest.warns(vl.ConcentrationWarning):
        assert is_right(vl.VonMisesFisherMixture(5).fit(X), groups)


@pytest.mark.parametrize("seed", range(4))
def test_a_few_duplicates_do_not_take_the_component_of_a_real_group(seed):
    X, groups = planted([200, 100, 20, 20], 384, seed)
    rows = np.append(np.arange(len(X)), [0, 0, 7, 210, 210])
    assert is_right(vl.VonMisesFisherMixture(4, random_state=seed).fit(X[rows]), groups[rows])


@pytest.mark.parametrize("noise", [1e-3, 1e-4])
@pytest.mark.parametrize("size", [4, 5])
def test_near_copies_get_a_spare_component_but_not_that_of_a_real_group(noise, size):
    X, groups = planted([100] * 4, 384)
    X = np.vstack([X[1:], X[0] + noise * np.random.default_rng(1).normal(size=(20, 384))])
    assert is_right(vl.VonMisesFisherMixture(size).fit(X), np.append(groups[1:], [4 if size == 5 else 0] * 20))


def test_on_the_globe_a_tight_town_inside_a_region_is_a_real_group():
    truth = vl.Mixture(vl.VonMisesFisher([[0, 0, 1], [0, 0.01, 1], [1, 0, 0]], [1e3, 1e8, 1e3]), [10, 1, 10])
    X, groups = truth.sample_with_labels(600, 0)
    assert is_right(vl.VonMisesFisherMixture(3).fit(X), groups)


def test_a_given_start_with_an_idle_component_is_searched_from():
    X, groups = planted([30] * 3, 64)
    assert is_right(vl.VonMisesFisherMixture(3, init=[X[0], X[0], X[30]]).fit(X), groups)


@pytest.mark.filterwarnings("ignore::vmflearn.ConcentrationWarning")
def test_a_cap_beyond_float32_does_no_harm():
    X, groups = planted([3000, 3000, 1], 96)
    X = np.vstack([X, X[[-1] * 99]]).astype(np.float32)
    groups = np.append(groups, [2] * 99)
    narrowest = vl.VonMisesFisherMixture(3, max_concentration=1e16).fit(X)
    beyond = vl.VonMisesFisherMixture(3, max_concentration=1e300).fit(X)
    assert is_right(narrowest, groups)
    np.testing.assert_allclose(beyond.means_, narrowest.means_, atol=1e-6)
    np.testing.assert_allclose(sorted(beyond.weights_ * len(X)), [100, 3000, 3000], atol=1)


@pytest.mark.filterwarnings("ignore::vmflearn.ConcentrationWarning")
def test_a_far_outlier_does_not_spoil_a_tight_group():
    X, groups = planted([100, 100, 100, 1], 3, noise=0.003)
    assert is_right(vl.VonMisesFisherMixture(4).fit(X), groups)


def test_the_search_finds_small_groups_that_restarts_miss():
    right = {True: 0, False: 0}
    for seed in range(10):
        X, groups = planted(UNEQUAL, 768, seed)
        for search in right:
            right[search] += is_right(vl.VonMisesFisherMixture(10, 5, seed, split_merge=search).fit(X), groups)
    assert right[True] >= 9
    assert right[False] <= 5


@pytest.mark.parametrize(
    ("options", "convert"),
    [({"assignment": "hard"}, np.asarray), ({"shared_concentration": True}, np.float32), ({}, sparse.csr_array)],
)
def test_the_search_serves_every_kind_of_fit(options, convert):
    X, groups = planted(UNEQUAL, 96)
    assert not is_right(vl.VonMisesFisherMixture(10, 1, split_merge=False, **options).fit(convert(X)), groups)
    assert is_right(vl.VonMisesFisherMixture(10, 1, **options).fit(convert(X)), groups)


def test_a_given_start_is_searched_from_only_on_request():
    X, groups = planted([200, 50, 50], 64)
    poor = [X[:100].mean(axis=0), X[100:200].mean(axis=0), X[200:].mean(axis=0)]
    assert not is_right(vl.VonMisesFisherMixture(3, init=poor).fit(X), groups)
    assert is_right(vl.VonMisesFisherMixture(3, init=poor, split_merge=True).fit(X), groups)


@pytest.mark.parametrize("dim", [2, 3, 8])
def test_overlapping_groups_reach_the_likelihood_of_the_truth(dim):
    rng = np.random.default_rng(dim)
    components = vl.VonMisesFisher(rng.normal(size=(12, dim)), np.geomspace(30, 1000, 12))
    truth = vl.Mixture(components, rng.dirichlet(np.full(12, 0.7)))
    X = truth.sample(1500, 0)
    assert vl.VonMisesFisherMixture(12, 1).fit(X).score(X) >= truth.logpdf(X).mean()
