import numpy as np
import pytest
from helpers import on_circle, planted
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

import vmflearn as vl
from vmflearn.data.items import Items
from vmflearn.topics.clusters import cut, merge_order
from vmflearn.topics.fitting import FitSettings
from vmflearn.topics.groups import Groups
from vmflearn.topics.model import Topics, prepare
from vmflearn.topics.tables import count_by, tabulate


def test_the_merge_order_on_the_circle():
    table = merge_order(vl.Mixture(on_circle([0, 2, 0.2, 2.4], 10)))
    assert table[["first", "second"]].to_numpy().tolist() == [["0", "2"], ["1", "3"], ["0 2", "1 3"]]
    assert_allclose(table["distance"], [0.2, 0.4, 2.1])
    assert [cut(table, k).tolist() for k in (4, 3, 2, 1)] == [[0, 1, 2, 3], [0, 1, 0, 3], [0, 1, 0, 1], [0, 0, 0, 0]]


def test_two_small_clusters_merge_before_two_large_ones_that_are_closer():
    table = merge_order(vl.Mixture(on_circle([0, 0.3, 2, 2.5], 10), [45, 45, 5, 5]))
    assert table.loc[0, ["first", "second", "distance"]].tolist() == ["2", "3", pytest.approx(0.5)]


def test_the_tree_of_equally_distant_clusters_is_no_chain():
    # Like embeddings, these share a direction, so a merged centre lies closer to all others.
    mixture = vl.Mixture(vl.VonMisesFisher(planted([32], 200)[0], 500))
    assert np.unique(cut(merge_order(mixture), 4), return_counts=True)[1].max() <= 16
    assert vl.reduce_mixture(mixture, 4).weights.max() > 0.8, "the paper's rule gives one"


def test_names_merge_clusters_and_the_counts_follow():
    X, truth = planted([40, 30, 20], 32, noise=0.3)
    items = Items.of_vectors(X, truth)
    topics = Topics.fit(items, prepare(items, "en", False), None, FitSettings())
    clusters = tabulate(topics.rename({0: "ends", 2: "ends"}))
    assert adjusted_rand_score(truth == 1, clusters.assignments["component"]) == 1
    assert clusters.summary[["name", "size", "usual_label"]].to_numpy().tolist() == [
        ["ends", 60, "0"],
        ["cluster 1 (1)", 30, "1"],
    ]
    counts = count_by(clusters, Groups.of([2] * 10 + [1] * 80, topics.index))
    assert counts[["component", "group", "count"]].to_numpy().tolist() == [
        [0, "1", 50],
        [0, "2", 10],
        [1, "1", 30],
        [1, "2", 0],
    ]
