import numpy as np
import pandas as pd
import pytest
from helpers import random_batch

import vmflearn as vl
from vmflearn.classify import knn
from vmflearn.classify.splits import Splitter
from vmflearn.data.items import Bags
from vmflearn.paper.origin import PaperData
from vmflearn.paper.text import controls
from vmflearn.paper.text.experiment import compare_scores
from vmflearn.paper.text.figures import extra5_spread
from vmflearn.storage import formats
from vmflearn.storage.tables import save_parts


def test_a_bag_has_one_document_or_half_each_of_two_and_no_text_serves_twice():
    sizes, groups = np.tile([3, 6, 7, 9], 20), np.arange(80) % 60
    bags, mixed = controls.make_bags(sizes, groups, np.random.default_rng(0))
    texts = groups[np.repeat(np.arange(80), sizes)[bags]]
    assert bags.shape == (30, 6)
    assert len(np.unique(bags)) == bags.size
    assert [np.unique(bag, return_counts=True)[1].tolist() for bag in texts] == [[3, 3] if m else [6] for m in mixed]
    assert len(np.unique(texts)) == 45


def bags(size, sentences):
    vectors = random_batch(0, size, 32, 60, 70).sample(sentences, 0).reshape(-1, 32)
    return Bags(vectors, np.full(size, sentences), {"seconds": 90})


def control_spread(size, sentences, *settings):
    return controls.control_spread(bags(size, sentences), np.arange(size), *settings)


def test_where_only_spread_differs_only_the_methods_that_see_it_succeed(tmp_path):
    table = control_spread(300, 8, 0, 3, 5, 1e5)
    table = table.fillna({"weight": -1}).set_index(["method", "weight"])
    assert max(table["f1"]["wl", 0], table["f1"]["logistic", -1]) < 0.62
    assert table["f1"]["wl", 16] > 0.9
    assert table["low"]["wl", 16] > 0.2


def test_documents_of_one_sentence_give_no_control_and_the_figure_says_so(tmp_path):
    table = control_spread(40, 1, 0, 3, 5, 1e5)
    logistic = pd.DataFrame(0.5, [0], ["k", "f1_second", "difference", "low", "high"])
    assert "Too few" in extra5_spread(table, logistic).axes[0].texts[0].get_text()


def test_the_votes_for_each_k_are_those_of_the_librarys_classifier():
    train, test, classes = random_batch(0, 40, 5), random_batch(1, 20, 5), np.arange(40) % 3
    for k, predicted in enumerate(knn.predict(train, classes, test, 4, metric="gelbrich"), 1):
        assert np.array_equal(predicted, vl.BagNeighborsClassifier(k, "gelbrich").fit(train, classes).predict(test))


@pytest.mark.parametrize("paper_data", [True, False])
def test_times_are_taken_on_the_papers_data_and_embedding_is_shared_out_by_sentences(tmp_path, paper_data):
    documents, vectors, neighbors, bow = (tmp_path / f"{name}.npz" for name in ("documents", "vectors", "knn", "bow"))
    each, sentences = np.arange(60), bags(60, 3)
    formats.save(documents, {"reading": {}}, labels=each % 2, groups=each, rows=each, names=each, positions=each)
    meta = {"model": sentences.model, "data": {"class_counts": {"a": 30, "b": 30}}}
    formats.save(vectors, meta, vectors=sentences.vectors, sizes=sentences.sizes)
    scores = knn.score_each_k(np.zeros((1, 10), int), each[:10] % 2).assign(repeat=0)
    on_distances = pd.concat(scores.assign(method=name) for name in ("wl", "cosine", "l2_mc"))
    save_parts(neighbors, scores=on_distances, monte_carlo=pd.DataFrame())
    save_parts(bow, scores=scores.assign(method="bow", k=np.nan, seconds=7.0))

    paper = PaperData([30, 30] if paper_data else [20, 40], {"1": "a", "2": "b"})
    tables = compare_scores(documents, vectors, [neighbors], Splitter(0, 10, 10), 3, 1e5, paper, [bow])
    seconds = tables["text_costs"].set_index("method")["seconds"]
    assert seconds.drop("wl", errors="ignore").to_dict() == ({"embedding": 30, "bow": 7} if paper_data else {})
    assert ("wl" in seconds) == paper_data
