import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import f1_score

from vmflearn.classify.scores import HeldOutSets
from vmflearn.classify.splits import Splitter
from vmflearn.paper.text.experiment import differences


def guesses(truth, chance, rng):
    return np.where(rng.random(truth.shape) < chance, truth, rng.integers(4, size=truth.shape))


def test_influences_are_f1_and_its_derivatives_by_each_documents_weight():
    rng = np.random.default_rng(0)
    truth = rng.choice(3, 40, p=[0.6, 0.3, 0.1])
    predicted = guesses(truth, 0.5, rng)
    (influences,) = HeldOutSets(truth[None], np.arange(40)[None]).influences([predicted])
    f1 = [f1_score(truth, predicted, average="weighted", sample_weight=w) for w in 1 + 1e-6 * np.eye(41, 40, -1)]
    assert influences.sum() == pytest.approx(f1[0])
    assert_allclose(influences - influences.mean(), (np.array(f1[1:]) - f1[0]) / 1e-6, atol=1e-7)


def one_corpus(seed, size, repeats, copies=1):
    """Two methods that each find some texts easier than others, and whose skill varies with the split."""
    rng, texts = np.random.default_rng(seed), np.arange(size) // copies
    labels, ease = rng.choice(4, size, p=[0.4, 0.3, 0.2, 0.1])[texts], rng.uniform(0.05, 0.95, (2, size)).round()
    held_out = HeldOutSets.of(labels, texts, Splitter(seed, size // 2, size // 2).splits(labels, texts, repeats))
    chances = 0.1 + 0.8 * ease[:, held_out.texts] + rng.normal(0, 0.015, (2, repeats, 1))
    first, second = (held_out.influences(guesses(held_out.classes, chance, rng)) for chance in chances)
    return held_out.estimate(first - second)


@pytest.mark.parametrize(("repeats", "copies"), [(5, 1), (5, 4), (20, 1)])
def test_the_interval_covers_a_true_difference_of_zero(repeats, copies):
    found = [one_corpus(seed, 600, repeats, copies) for seed in range(600)]
    assert 0.93 <= np.mean([each.low <= 0 <= each.high for each in found]) <= 0.98


def test_it_narrows_with_more_splits_and_with_more_documents():
    def width(size, repeats):
        return np.mean([each.high - each.low for each in (one_corpus(seed, size, repeats) for seed in range(20))])

    assert width(8000, 40) < 0.6 * width(1000, 40) < 0.6 * 0.9 * width(1000, 5)
    assert np.isnan(width(1000, 1))


def test_differences_pair_methods_by_split_and_k():
    rng = np.random.default_rng(0)
    held_out = HeldOutSets(rng.integers(3, size=(2, 50)), np.arange(100).reshape(2, 50))
    runs = [("wl", 1), ("wl", 2), ("l2_mc", 1), ("l2_mc", 2), ("word2vec", np.nan), ("bow", np.nan)]
    runs += [("cosine", 1), ("cosine", 2)]
    rows = [(r, *run, guesses(held_out.classes[r], 0.5, rng)) for run in runs for r in (1, 0)]
    scores = pd.DataFrame(rows, columns=["repeat", "method", "k", "predicted"])
    scores["f1"] = [f1_score(held_out.classes[r], predicted, average="weighted") for r, *_, predicted in rows]
    f1 = scores.fillna({"k": 0}).groupby(["method", "k"])["f1"].mean()
    found = differences(held_out, scores).fillna({"k": 0}).set_index(["first", "second", "k"])["difference"]
    assert found["wl", "l2_mc", 2] == pytest.approx(f1["wl", 2] - f1["l2_mc", 2])
    assert found["wl", "bow", 1] == pytest.approx(f1["wl", 1] - f1["bow", 0])
    assert found["l2_mc", "word2vec", 0] == pytest.approx(f1["l2_mc"].mean() - f1["word2vec", 0])
    assert found["cosine", "bow", 2] == pytest.approx(f1["cosine", 2] - f1["bow", 0])
    assert found["bow", "word2vec", 0] == pytest.approx(f1["bow", 0] - f1["word2vec", 0])
