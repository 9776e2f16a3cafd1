"""A method needs only its line in the table."""

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, clustered

import vmflearn as vl
from vmflearn import _distances
from vmflearn.configuration.settings import read_yaml
from vmflearn.errors import UserError
from vmflearn.studies.text.differences import differences
from vmflearn.studies.text.figures.scores import draw
from vmflearn.tasks.classification import methods
from vmflearn.tasks.classification.answer import describe
from vmflearn.tasks.classification.intervals import HeldOutSets
from vmflearn.tasks.classification.neighbors import MonteCarloSettings, measure, score_neighbors
from vmflearn.tasks.classification.predictor import Classifier
from vmflearn.tasks.classification.ranking import rank_methods
from vmflearn.tasks.classification.scores import summarize
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.common.items import Items

# The directions say nothing of the classes, and κ says all.
X, _ = clustered(size=60)
CLASSES = np.arange(60) % 2
FITS = vl.VonMisesFisher(X, 1000 + CLASSES)
CORPUS = Items.of_vectors(X, CLASSES)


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
        distances = measure(FITS[test], FITS[train], 3, MonteCarloSettings(10, 1, 10), seed=0)
        scores.append(score_neighbors(distances.neighbors, CLASSES[train], CLASSES[test]).assign(repeat=repeat))

    ranking = rank_methods(FITS, CORPUS, splits, scores)
    assert set(ranking.methods["method"]) == set(methods.LABELS) - set(methods.ON_WORDS) > {"toy", "wl", "majority"}
    assert describe(ranking, CORPUS, np.full(60, 3), splits)["answer"][0].startswith(
        "The best method is KNN with a toy"
    )

    compared = differences(HeldOutSets.of(CORPUS.labels, CORPUS.copies, splits), pd.concat(scores))
    (legend,) = draw(summarize(pd.concat(scores)), compared).legends
    assert "KNN with a toy" in [text.get_text() for text in legend.texts]

    classifier = Classifier.train(FITS, CORPUS, 3, ranking.methods["method"])
    assert classifier.method == "toy"
    assert classifier.predict(FITS[:4])["predicted"].tolist() == ["0", "1", "0", "1"]


def test_a_predictor_names_the_methods_that_it_has():
    classifier = Classifier.train(FITS, CORPUS, 3, ["bow", "l2_mc", "logistic", "wl"])
    assert classifier.method == "logistic"
    with pytest.raises(UserError, match=r"cannot predict by 'bow'\. Choose among wl, l2, .*logistic"):
        classifier.predict(FITS, "bow")


def test_the_table_agrees_with_the_library_and_the_settings():
    assert {method.name for method in methods.ON_DISTANCES} <= set(_distances.METRICS)
    schema = read_yaml(ROOT / "workflow/config.schema.yaml")
    assert schema["properties"]["text"]["properties"]["baselines"]["items"]["enum"] == list(methods.ON_WORDS)
