"""On data that is not vMF: groups of unequal spread, stretched along a few axes, with heavy tails."""

import numpy as np
import pytest
from scipy import stats

import vmflearn as vl
from vmflearn.data.items import number_rows
from vmflearn.topics.fitting import calibrate, distinct_rows, most_probable
from vmflearn.typicality import calibrate_classes, nearest_class

DIM, SPREADS = 256, np.array([0.3, 0.8, 1.6])
CENTRES = np.random.default_rng(1000).normal(size=(4, DIM))
AXES = np.arange(1, DIM + 1) ** -0.3 / 0.3


def draw(size, seed):
    rng, groups = np.random.default_rng(seed), np.arange(3 * size) % 3
    lengths = SPREADS[groups, None] * rng.lognormal(0, 0.15, (len(groups), 1))
    X = CENTRES[groups] + lengths * AXES * rng.normal(size=(len(groups), DIM))
    return X / np.linalg.norm(X, axis=1, keepdims=True), groups


def by_clusters(X, _, new, shared=True):
    distinct, _ = distinct_rows(X, number_rows(X))
    mixture = vl.VonMisesFisherMixture(3, shared_concentration=shared).fit(distinct).mixture_
    return calibrate(mixture, distinct, shared, 0).typicality(*most_probable(mixture, new))


def by_classes(X, classes, new):
    return calibrate_classes(X, classes, number_rows(X)).typicality(*nearest_class(X, classes, new))


each_way = pytest.mark.parametrize("score", [by_clusters, lambda *given: by_clusters(*given, False), by_classes])


@each_way
@pytest.mark.parametrize("size", [25, 400])
def test_new_items_are_about_uniform_in_tight_and_loose_groups_alike(score, size):
    new, groups = draw(1000, 100)
    found = np.array([score(*draw(size, seed), new) for seed in range(4000 // size)])
    for group in range(3):
        assert 0.025 < np.mean(found[:, groups == group] < 0.05) < 0.08
        assert stats.kstest(found[:, groups == group].ravel(), "uniform").statistic < 0.08


@each_way
def test_a_stranger_is_unusual_even_where_groups_are_small(score):
    strangers = CENTRES[3] + np.random.default_rng(0).normal(size=(20, DIM))
    assert score(*draw(10, 0), strangers / np.linalg.norm(strangers, axis=1, keepdims=True)).max() < 0.05


@each_way
def test_copies_do_not_vouch_for_each_other(score):
    X, classes = draw(15, 0)
    assert np.mean(score(np.tile(X, (4, 1)), np.tile(classes, 4), draw(300, 1)[0]) < 0.05) < 0.15


@pytest.mark.filterwarnings("ignore::vmflearn.ConcentrationWarning")
def test_an_outlier_with_a_component_of_its_own_is_still_unusual():
    X = np.vstack([draw(20, 0)[0], CENTRES[3] / np.linalg.norm(CENTRES[3])])
    em = vl.VonMisesFisherMixture(4, shared_concentration=True, init=CENTRES, split_merge=False).fit(X)
    assert np.count_nonzero(em.labels_ == em.labels_[-1]) == 1
    held_out = calibrate(em.mixture_, X, True, 0)
    assert held_out.own_typicality[-1] < 0.05
