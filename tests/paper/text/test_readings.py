from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import f1_score
from sklearn.neighbors import KNeighborsClassifier

import vmflearn as vl
from vmflearn.classify.splits import Splitter
from vmflearn.paper.text import readings
from vmflearn.paper.text.figures import extra7_readings

CAP = 1e5
COPIES = np.arange(300) % 250
LABELS = np.arange(300) % 3
SPLITTER = Splitter(0, 150, 150)
SIZES = np.full(300, 8)


@pytest.fixture(scope="module")
def ours():
    """The classes differ only in spread, so WL should gain under every reading."""
    fits = vl.VonMisesFisher.fit(
        vl.VonMisesFisher(np.ones((300, 20)), 30 * 2.0**LABELS).sample(8, 0), bias_correction=False
    )
    return readings.Interpretation(fits, LABELS, COPIES, SPLITTER.splits(LABELS, COPIES, 3), 4, 0)


def test_a_true_gain_is_found_under_every_reading(ours):
    table = readings.vary_choices(ours, SIZES, CAP, SPLITTER)
    assert table["choice"].value_counts(sort=False).tolist() == [1, 3, 2, 2, 4]
    assert table["low"].min() > 0.1
    assert table["difference"][:8].nunique() > 5, "the readings differ"
    assert table["difference"].iloc[0] == pytest.approx(table["difference"][-4:].mean())
    assert len(extra7_readings(table.reset_index(drop=True)).axes[0].get_yticklabels()) == 12


def test_ties_to_the_first_class_are_scikit_learns(ours):
    gains = replace(ours, tie_rule=readings.OTHER_TIE_RULES["to the first class"]).gains().set_index("k")
    scores = []
    for train, test in ours.splits:
        model = KNeighborsClassifier(4, metric="cosine").fit(ours.fits.means[train], LABELS[train])
        scores.append(f1_score(LABELS[test], model.predict(ours.fits.means[test]), average="weighted"))
    assert gains["f1_second"][4] == pytest.approx(np.mean(scores))


def test_a_random_tie_goes_evenly_to_the_tied_classes_alone():
    noise = np.random.default_rng(0).random((2000, 4))
    predicted = readings.OTHER_TIE_RULES["at random"](np.tile([3, 1, 0, 1, 3], (2000, 1)), noise)
    assert_allclose(np.bincount(predicted) / 2000, [0, 0.5, 0, 0.5], atol=0.04)


@pytest.mark.filterwarnings("ignore::vmflearn.ConcentrationWarning")
def test_other_estimates_equal_those_from_the_sentences():
    X = vl.VonMisesFisher(np.ones(768), 1000).sample(13, 0)[0]
    sizes = np.array([3, 9, 1])
    fits = vl.VonMisesFisher.fit_bags(X, sizes, max_concentration=CAP, bias_correction=False)
    banerjee, large, corrected = readings.other_estimates(fits, sizes, CAP).values()
    assert_allclose(banerjee.concentrations, fits.concentrations, rtol=1e-3)
    assert large.concentrations[0] == pytest.approx(767 / 2 / (1 - np.linalg.norm(X[:3].mean(axis=0))))
    expected = vl.VonMisesFisher.fit_bags(X, sizes, max_concentration=CAP, bias_correction=True)
    assert_allclose(corrected.concentrations, expected.concentrations)


@pytest.mark.parametrize(("size", "expected"), [(100, 100), (150, 125)])
def test_one_copy_of_each_text_is_kept(size, expected):
    for train, test in readings.splits_of_one_copy(Splitter(0, size, size), LABELS, COPIES, 2):
        assert (len(train), len(test)) == (expected, expected)
        assert len(set(COPIES[[*train, *test]])) == 2 * expected
