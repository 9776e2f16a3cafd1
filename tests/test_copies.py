import numpy as np
import pytest
from helpers import planted
from sklearn.metrics import adjusted_rand_score

import vmflearn as vl
from vmflearn import copies
from vmflearn._numerics.validation import unit_rows


def six_times(X):
    return unit_rows(X.repeat(6, axis=0) + 0.005 * np.random.default_rng(1).normal(size=(6 * len(X), X.shape[1])))


@pytest.mark.parametrize(("largest_cell", "least"), [(4000, 1), (200, 0.95)])
def test_near_copies_share_a_number_also_where_rows_are_compared_in_cells(monkeypatch, largest_cell, least):
    monkeypatch.setattr(copies, "LARGEST_CELL", largest_cell)
    X = six_times(planted([60] * 5, 384)[0])
    assert adjusted_rand_score(np.arange(1800) // 6, copies.number_near_copies(X, np.arange(1800))) >= least


@pytest.mark.parametrize("X", [planted([100] * 3, 3)[0], planted([50] * 4, 64, noise=0.05)[0], planted([300], 64)[0]])
def test_rows_in_few_dimensions_or_of_tight_clusters_are_no_copies(X):
    assert copies.number_near_copies(X, np.arange(len(X))).tolist() == list(range(len(X)))


def test_near_copies_count_once_for_k_and_for_typicality():
    X, truth = planted([120] * 5, 384)
    model = vl.ClusterModel().fit(six_times(X[::2]))
    assert adjusted_rand_score(truth[::2].repeat(6), model.labels_) == 1
    assert model.clusters_["size"].tolist() == [360] * 5
    assert 0.01 < np.mean(model.assign(X[1::2])["typicality"] < 0.05) < 0.1


def test_a_few_items_that_are_each_repeated_are_the_clusters():
    X = planted([1] * 5, 32)[0].repeat([40, 35, 30, 25, 20], axis=0)
    assert vl.ClusterModel().fit(X).clusters_["size"].tolist() == [40, 35, 30, 25, 20]
