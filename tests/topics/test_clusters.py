import numpy as np
import pytest
from helpers import on_circle, planted
from numpy.testing import assert_allclose
from sklearn.metrics import adjusted_rand_score

import vmflearn as vl
from vmflearn.data.items import Bags, Items
from vmflearn.embedding.embedder import sentence_key
from vmflearn.topics.clusters import cut, merge_order
from vmflearn.topics.fitting import FitSettings
from vmflearn.topics.footers import find_repeated, text_directions, without_repeated
from vmflearn.topics.model import Topics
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
    topics = Topics.fit(Items.of_vectors(X, truth), None, "en", False, FitSettings())
    clusters = tabulate(topics.rename({0: "ends", 2: "ends"}))
    assert adjusted_rand_score(truth == 1, clusters.assignments["component"]) == 1
    assert clusters.summary[["name", "size", "usual_label"]].to_numpy().tolist() == [
        ["ends", 60, "0"],
        ["cluster 1 (1)", 30, "1"],
    ]
    counts = count_by(clusters, ["b"] * 10 + ["a"] * 80)
    assert counts[["component", "group", "count"]].to_numpy().tolist() == [
        [0, "a", 50],
        [0, "b", 10],
        [1, "a", 30],
        [1, "b", 0],
    ]


def test_a_footer_is_left_out_but_a_common_answer_and_its_copies_are_not():
    signed = [[f"Complaint {number}.", "Sent from my phone."] for number in range(10)]
    answers = [["No idea."]] * 20 + [["It is late.", "Again."]] * 20
    texts = [*signed, *answers, ["Sent from my phone."]]
    with pytest.warns(UserWarning, match=r"left out.*'Sent from my phone\.' \(10 texts\)\.$"):
        repeated = find_repeated(texts)
    assert repeated == [sentence_key("Sent from my phone.")]
    assert find_repeated(texts[1:]) == []

    few = [signed[0], answers[-1], texts[-1]]
    assert without_repeated(few, repeated) == ["Complaint 0.", "It is late.\nAgain.", "Sent from my phone."]
    half = 0.5**0.5
    assert_allclose(
        text_directions(Bags(np.eye(5), np.array([2, 2, 1])), few, repeated),
        [[1, 0, 0, 0, 0], [0, 0, half, half, 0], [0, 0, 0, 0, 1]],
    )
