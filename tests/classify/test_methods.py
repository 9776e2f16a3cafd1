"""A method needs only its line in the table."""

from dataclasses import replace
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from helpers import clustered

import vmflearn as vl
from vmflearn import _distances
from vmflearn.classify import methods
from vmflearn.classify.classifier import Classifier
from vmflearn.classify.knn import measure, score_neighbors
from vmflearn.classify.ranking import rank_methods
from vmflearn.classify.report import describe
from vmflearn.classify.scores import HeldOutSets, score_tables
from vmflearn.classify.splits import Splitter
from vmflearn.data.items import Items
from vmflearn.embedding.preparation import Preparation
from vmflearn.errors import UserError
from vmflearn.paper.text.experiment import differences
from vmflearn.paper.text.figures import figure6_text_scores
from vmflearn.settings import MonteCarloSettings, TextSettings

# The directions say nothing of the classes, and κ says all.
X, _ = clustered(size=60)
CLASSES = np.arange(60) % 2
FITS = vl.VonMisesFisher(X, 1000 + CLASSES)
CORPUS = Items.of_vectors(X, CLASSES)
PREPARATION = Preparation(True, {"name": "made up", "sha256": {}}, least_cosine=0)


@pytest.fixture
def toy_distance(monkeypatch):
    def kappa_gap(p, q):
        return _distances.Matrix(abs(p.concentrations[:, None] - q.concentrations))

    monkeypatch.setitem(_distances.METRICS, "toy", kappa_gap)
    monkeypatch.setitem(methods.LABELS, "toy", "KNN with a toy")
    methods.ON_DISTANCES.append(methods.OnDistances("toy", "KNN with a toy"))
    yield
    methods.ON_DISTANCES.pop()


@pytest.mark.usefixtures("toy_distance")
def test_a_new_distance_is_ranked_described_drawn_and_stored():
    splits = Splitter(0, 30, 30).splits(CORPUS.labels, CORPUS.copies, 2)
    scores = []
    for repeat, (train, test) in enumerate(splits):
        distances = measure(
            FITS[test], FITS[train], 3, MonteCarloSettings(batch=10, tolerance=1, max_points=10), seed=0
        )
        scores.append(score_neighbors(distances.neighbors, CLASSES[train], CLASSES[test]).assign(repeat=repeat))

    ranking = rank_methods(FITS, CORPUS, splits, scores)
    assert set(ranking.methods["method"]) == set(methods.LABELS) - set(methods.ON_WORDS) > {"toy", "wl", "majority"}
    assert describe(ranking, CORPUS, np.full(60, 3), splits)["answer"][0].startswith(
        "The best method is KNN with a toy"
    )

    compared = differences(HeldOutSets.of(CORPUS.labels, CORPUS.copies, splits), pd.concat(scores))
    (legend,) = figure6_text_scores(score_tables(pd.concat(scores))["text_summary"], compared).legends
    assert "KNN with a toy" in [text.get_text() for text in legend.texts]

    classifier = Classifier.train(FITS, CORPUS, ranking.methods["method"], 3, 1e5, PREPARATION)
    assert classifier.method == "toy"
    for cap in (1000, 1001):  # A document of one sentence gets the cap as its κ.
        predicted = replace(classifier, max_concentration=cap).predict(CORPUS.bags)["predicted"]
        assert set(predicted) == {str(cap - 1000)}


def test_a_predictor_names_the_methods_that_it_has():
    classifier = Classifier.train(FITS, CORPUS, ["bow", "l2_mc", "logistic", "wl"], 3, 1e5, PREPARATION)
    assert classifier.method == "logistic"
    with pytest.raises(UserError, match=r"cannot predict by 'bow'\. Choose among wl, l2, .*logistic"):
        classifier.predict(CORPUS.bags, "bow")


def test_the_table_agrees_with_the_library_and_the_settings():
    assert {method.name for method in methods.ON_DISTANCES} <= set(_distances.METRICS)
    (allowed,) = get_args(TextSettings.model_fields["baselines"].annotation)
    assert get_args(allowed) == tuple(methods.ON_WORDS)
