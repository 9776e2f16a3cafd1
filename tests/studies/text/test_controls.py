import numpy as np
import pandas as pd
import pytest
from helpers import random_batch

import vmflearn as vl
from vmflearn.storage import formats
from vmflearn.storage.tables import read_result, save_parts
from vmflearn.studies.text import costs, spread
from vmflearn.studies.text.figures.spread import draw
from vmflearn.tasks.classification import knn
from vmflearn.tasks.classification.splits import Splitter


def test_a_bag_has_one_document_or_half_each_of_two_and_no_text_serves_twice():
    sizes, groups = np.tile([3, 6, 7, 9], 20), np.arange(80) % 60
    bags, mixed = spread.make_bags(sizes, groups, np.random.default_rng(0))
    texts = groups[np.repeat(np.arange(80), sizes)[bags]]
    assert bags.shape == (30, 6)
    assert len(np.unique(bags)) == bags.size
    assert [np.unique(bag, return_counts=True)[1].tolist() for bag in texts] == [[3, 3] if m else [6] for m in mixed]
    assert len(np.unique(texts)) == 45


def corpus(folder, size, sentences):
    vectors = random_batch(0, size, 32, 60, 70).sample(sentences, 0).reshape(-1, 32)
    each = np.arange(size)
    formats.save(folder / "documents.npz", labels=each % 2, groups=each, positions=each)
    formats.save(folder / "vectors.npz", {"model": {"seconds": 90}}, vectors=vectors, sizes=np.full(size, sentences))
    return folder / "documents.npz", folder / "vectors.npz"


def test_where_only_spread_differs_only_the_methods_that_see_it_succeed(tmp_path):
    spread.control_spread(*corpus(tmp_path, 300, 8), tmp_path / "t.csv", 0, 3, 5, 1e5)
    table = read_result(tmp_path / "t.csv").fillna({"weight": -1}).set_index(["method", "weight"])
    assert max(table["f1"]["wl", 0], table["f1"]["logistic", -1]) < 0.62
    assert table["f1"]["wl", 16] > 0.9
    assert table["low"]["wl", 16] > 0.2


def test_documents_of_one_sentence_give_no_control_and_the_figure_says_so(tmp_path):
    spread.control_spread(*corpus(tmp_path, 40, 1), tmp_path / "t.csv", 0, 3, 5, 1e5)
    table = read_result(tmp_path / "t.csv")
    logistic = pd.DataFrame(0.5, [0], ["k", "f1_second", "difference", "low", "high"])
    assert "Too few" in draw(table, logistic).axes[0].texts[0].get_text()


def test_the_votes_for_each_k_are_those_of_the_librarys_classifier():
    train, test, classes = random_batch(0, 40, 5), random_batch(1, 20, 5), np.arange(40) % 3
    for k, predicted in enumerate(knn.predict(train, classes, test, 4, metric="gelbrich"), 1):
        assert np.array_equal(predicted, vl.BagNeighborsClassifier(k, "gelbrich").fit(train, classes).predict(test))


@pytest.mark.parametrize("paper_data", [True, False])
def test_times_are_taken_on_the_papers_data_and_embedding_is_shared_out_by_sentences(tmp_path, paper_data):
    formats.save_json(tmp_path / "origin.json", {"paper_data": paper_data})
    save_parts(tmp_path / "bow.npz", scores=pd.DataFrame([{"repeat": 0, "method": "bow", "seconds": 7.0}]))
    files = *corpus(tmp_path, 60, 3), tmp_path / "origin.json", [tmp_path / "bow.npz"], tmp_path / "t.csv"
    costs.time_methods(*files, Splitter(seed=0, train_size=10, test_size=10), 1, 3, 1e5)
    seconds = read_result(tmp_path / "t.csv").set_index("method")["seconds"]
    assert seconds.drop("wl", errors="ignore").to_dict() == ({"embedding": 30, "bow": 7} if paper_data else {})
    assert ("wl" in seconds) == paper_data
