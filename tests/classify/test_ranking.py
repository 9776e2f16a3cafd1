import numpy as np
import pandas as pd
import pytest
from helpers import clustered
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score

import vmflearn as vl
from vmflearn.classify import knn, logistic, ranking, report
from vmflearn.classify.scores import HeldOutSets
from vmflearn.classify.splits import Split

X, CLASSES = clustered(size=120, kappa=4)
FITS, EACH = vl.VonMisesFisher(X, 50), np.arange(120)


def test_k_is_that_of_a_naive_leave_one_out_and_copies_do_not_vote():
    def vote(row, k):
        nearest = CLASSES[np.argsort(-X @ X[row])[1 : k + 1]].tolist()
        return max(nearest, key=nearest.count)

    scores = [f1_score(CLASSES, [vote(row, k) for row in EACH], average="weighted") for k in range(1, 11)]
    assert knn.choose_k(FITS, CLASSES, EACH, 10, "cosine") == np.argmax(scores) + 1 > 2
    twice = np.tile(EACH, 2)
    assert knn.choose_k(FITS[twice], CLASSES[twice], np.arange(240), 10, "cosine") == 1, "if they did"
    assert knn.choose_k(FITS[twice], CLASSES[twice], twice, 10, "cosine") > 2


@pytest.mark.parametrize("seen", [[0, 1, 2], [0, 2]])
def test_the_stored_weights_give_scikit_learns_probabilities(seen, monkeypatch):
    monkeypatch.setattr(logistic, "C_VALUES", [10])
    rows = np.isin(CLASSES, seen)
    found = np.exp(logistic.log_probabilities(logistic.fit_tuned(X[rows], CLASSES[rows], EACH[rows], 4), X))
    assert_allclose(found[:, seen], LogisticRegression(C=10).fit(X[rows], CLASSES[rows]).predict_proba(X))


def predictions(classes, split):
    train, test = split
    votes = knn.score_each_k(knn.predict(FITS[train], classes[train], FITS[test], 10), classes[test])
    scores = pd.concat(votes.assign(method=method) for method in ("wl", "cosine", "l2", "l2_mc"))
    return ranking.predict_split(FITS, classes, EACH, split, scores)


def test_the_test_labels_choose_nothing():
    split, scrambled = (EACH[:60], EACH[60:]), np.append(CLASSES[:60], CLASSES[:59:-1])
    first, second = predictions(CLASSES, split), predictions(scrambled, split)
    assert first["method"].tolist() == ["wl", "cosine", "l2", "l2_mc", "logistic", "majority"]
    assert np.array_equal(np.stack(first["predicted"]), np.stack(second["predicted"]))


def test_the_ranking_has_scikit_learns_f1():
    splits = [(EACH[:60], EACH[60:]), (EACH[60:], EACH[:60])]
    found = pd.concat(predictions(CLASSES, split) for split in splits)
    table = ranking.rank(HeldOutSets.of(CLASSES, EACH, splits), found)
    for row in table.itertuples():
        each = zip(splits, found.loc[found["method"] == row.method, "predicted"], strict=True)
        assert row.f1 == pytest.approx(np.mean([f1_score(CLASSES[s[1]], p, average="weighted") for s, p in each]))
    assert table["f1"].round(9).is_monotonic_decreasing
    assert_allclose(table["behind"], table["f1"][0] - table["f1"], atol=1e-12)


@pytest.mark.parametrize(
    ("gain", "words"),
    [
        ((0.1, 0.05, 0.15), "κ helped"),
        ((0, -0.001, 0.001), "κ added nothing"),
        ((-0.1, -0.15, -0.05), "κ did harm"),
        ((0.02, -0.03, 0.07), "It is unclear"),
        ((0.2, np.nan, np.nan), "It is unclear"),
    ],
)
def test_the_sentence_on_kappa_follows_its_interval(gain, words):
    methods = pd.DataFrame([gain], ["wl"], ["over_cosine", "over_cosine_low", "over_cosine_high"])
    assert report.what_kappa_added(methods, np.array([3, 4])).startswith(words)


@pytest.mark.parametrize(
    ("order", "behind_low", "words"),
    [
        (["wl", "bow", "majority"], [0, 0.01, 0.2], "clearly ahead of the next, XGBoost"),
        (["wl", "bow", "majority"], [0, -0.01, 0.2], "Not clearly behind it: XGBoost on bag of words."),
        (["majority", "wl", "bow"], [0, 0.01, 0.2], "No method beats"),
    ],
)
def test_a_lead_is_called_clear_only_if_it_is(order, behind_low, words):
    methods = pd.DataFrame({"f1": [0.6, 0.5, 0.3], "low": 0.2, "high": 0.7, "behind_low": behind_low}, order)
    assert words in report.winner(methods)[-1]


def test_copies_are_counted_and_a_leak_is_told():
    groups = np.array([0, 0, 1, 2])
    assert report.describe_copies(groups, [Split([0, 1], [2, 3])]).startswith(
        "1 of the 4 documents repeat another's text, or nearly; all"
    )
    assert "1.0 test documents had a copy" in report.describe_copies(groups, [Split([0, 2], [1, 3])])
