import numpy as np
import pytest
from helpers import made_up_documents, on_circle
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import metrics

from vmflearn.classify import baselines
from vmflearn.classify.scores import weighted_scores
from vmflearn.classify.splits import Splitter, require_classes
from vmflearn.errors import UserError
from vmflearn.paper.text import controls
from vmflearn.sampling import integer_seed
from vmflearn.settings import BoostingSettings

LABELS = np.repeat(["a", "b", "c"], [60, 30, 10])
GROUPS = np.arange(100) % 70
ALL_WORDS = 1  # the fewest documents that a word must be in
BOOSTING = BoostingSettings(
    max_depth=6, learning_rate=0.3, subsample=0.8, colsample=0.8, folds=5, max_rounds=200, patience=3, bins=32
)


def test_weighted_scores_agree_with_scikit_learn():
    predicted = np.random.default_rng(0).choice(["a", "b", "d"], 100)
    found = weighted_scores(LABELS, predicted)
    expected = metrics.precision_recall_fscore_support(LABELS, predicted, average="weighted", zero_division=0)
    assert_allclose([found["precision"], found["recall"], found["f1"]], expected[:3])
    specificities = [metrics.recall_score(label != LABELS, predicted != label) for label in "abc"]
    assert found["specificity"] == pytest.approx(np.dot(specificities, [0.6, 0.3, 0.1]))


def test_repeats_have_different_splits_and_folds():
    (train, test), (other, _) = (Splitter(0, 50, 40).split(LABELS, GROUPS, repeat) for repeat in range(2))
    assert (len(train), len(test), len({*train, *test})) == (50, 40, 90)
    assert set(train) != set(other)
    assert_array_equal(train, Splitter(0, 50, 40).split(LABELS, GROUPS, 0)[0])
    first, second = (baselines.make_folds(LABELS, 5, integer_seed(0, "baseline", repeat)) for repeat in range(2))
    assert set(first[0][1]) != set(second[0][1])


@pytest.mark.parametrize("n_texts", [3, 30])
def test_folds_hold_out_all_copies_of_a_text_together(n_texts):
    copies = np.arange(len(LABELS)) % n_texts
    folds = baselines.make_folds(LABELS, 5, 0, copies)
    assert len(folds) == min(n_texts, 5)
    assert sorted(np.concatenate([held_out for _, held_out in folds])) == list(range(len(LABELS)))
    assert not any(set(copies[train]) & set(copies[held_out]) for train, held_out in folds)


def test_copies_do_not_make_boosting_go_on_with_noise():
    rng = np.random.default_rng(0)
    copies = np.repeat(np.arange(60), 4)
    X = rng.normal(size=(60, 10))[copies]
    labels = rng.integers(2, size=60)[copies]
    _, by_row = baselines.boost(X, labels, X, BOOSTING, 0)
    _, by_text = baselines.boost(X, labels, X, BOOSTING, 0, copies)
    assert by_text < 10 < 40 < by_row


def test_grouped_and_stratified_splits():
    train, test = Splitter(0, 50, 50, group_repeated_texts=True).split(LABELS, GROUPS, 0)
    assert (len(train), len(test), set(GROUPS[train]) & set(GROUPS[test])) == (50, 50, set())
    for side in Splitter(0, 50, 50, stratify=True).split(LABELS, GROUPS, 0):
        assert np.unique(LABELS[side], return_counts=True)[1].tolist() == [30, 15, 5]


def test_too_little_data_is_refused():
    with pytest.raises(UserError, match="is 101, but the data has 100"):
        Splitter(0, 51, 50).split(LABELS, GROUPS, 0)
    with pytest.raises(UserError, match="Class 'c' has 4 training"):
        require_classes(LABELS, np.arange(94), 5)


def test_features_are_stemmed_and_learnt_from_training_alone():
    train = baselines.tokenize(["Running, runs!", "Run home."], "en")
    assert train == [["run", "run"], ["run", "home"]]
    assert baselines.bag_of_words(train, [["unseen", "run"]], ALL_WORDS)[1].toarray().tolist() == [[0, 1]]
    assert baselines.bag_of_words(train, train, 2)[0].toarray().tolist() == [[2], [1]]
    assert_allclose(
        baselines.tf_idf(train, train, ALL_WORDS)[1].toarray()[1], [0.5 * (1 + np.log(3 / 2)), 0.5], rtol=1e-6
    )


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("भारत एक देश है।", ["भारत", "एक", "देश", "है"]),
        ("தமிழ் மொழி", ["தமிழ்", "மொழி"]),
        ("北京的GPU，好。", ["北", "京", "的", "北京", "京的", "gpu", "好"]),
        ("コーヒー", ["コ", "ー", "ヒ", "ー", "コー", "ーヒ", "ヒー"]),
        ("ดีมาก", ["ดี", "ม", "า", "ก", "ดีม", "มา", "าก"]),
        ("한국어 문장", ["한국어", "문장"]),
    ],
)
def test_words_stay_whole_and_scripts_without_spaces_give_character_pairs(text, tokens):
    assert baselines.tokenize([text], "en") == [tokens]


@pytest.mark.parametrize("names", [[1, 2, 4, 5], ["d", "c", "b", "a"]])
def test_boosting_maps_labels_back(names):
    tokens, labels = baselines.tokenize([text for text, _ in made_up_documents(120)], "en"), np.resize(names, 120)
    train, test = baselines.bag_of_words(tokens[:100], tokens[100:], ALL_WORDS)
    predicted, _ = baselines.boost(train, labels[:100], test, BOOSTING.model_copy(update={"max_rounds": 15}), 0)
    assert_array_equal(predicted, labels[100:])


def test_boosting_stops_early_on_noise():
    X = np.random.default_rng(0).normal(size=(100, 5))
    assert baselines.boost(X, LABELS, X, BOOSTING, 0)[1] < 20


def test_the_share_of_the_concentration_term():
    table = controls.share_of_distance(on_circle(0, 1), on_circle(1, 4), 1)
    assert_allclose(table["all_pairs"], 0.25 / 1.25)
