"""The diagnostic can come out either way: each made-up data set favours the kind of model that drew it."""

import numpy as np
import pytest
from sklearn.metrics import normalized_mutual_info_score
from sklearn.preprocessing import normalize

import vmflearn as vl
from vmflearn.paper.images.figures import MODELS, extra6_isotropy
from vmflearn.paper.images.isotropy import compare_models, diagnose_isotropy
from vmflearn.paper.images.mixtures import fit_three_ways


def unequal_spreads():
    return vl.Mixture(vl.VonMisesFisher(np.eye(20)[:2] + 1, [30, 600])).sample_with_labels(600, 0)


def test_unequal_spreads_favour_a_concentration_for_each():
    X, classes = unequal_spreads()
    scores, components = compare_models(X, classes, seed=0, restarts=2, repeats=2)
    scores = scores.set_index("model")
    assert set(scores.index) == set(MODELS)
    assert scores["nmi"]["direct"] > 0.95 > 0.8 > scores["nmi"]["shared_concentration"]
    assert scores["log_likelihood"]["direct"] > scores["log_likelihood"]["shared_concentration"]
    own, shared = (components[components["model"] == name] for name in ("direct", "shared_concentration"))
    assert sorted(own["concentration"]) == pytest.approx([30, 600], rel=0.1)
    assert (own["size"].sum(), shared["concentration"].nunique()) == (600, 1)
    assert own["purity"].min() > 0.99

    in_figure_8 = [fit_three_ways(X, 2, repeat, 0, 2)[1][1].labels for repeat in range(2)]
    expected = np.mean([normalized_mutual_info_score(classes, labels) for labels in in_figure_8])
    assert scores["nmi"]["kmeans"] == pytest.approx(expected)


def test_elongated_classes_favour_the_anisotropic_models():
    rng, classes = np.random.default_rng(0), np.arange(600) % 2
    offsets = rng.normal(size=(600, 3)) * [0.05, 0.004, 0] + np.outer(classes, [0.09, 0.04, 0])
    scores = compare_models(normalize(offsets + np.eye(3)[2]), classes, seed=0, restarts=2, repeats=2)[0]
    nmi = scores.set_index("model")["nmi"]
    assert nmi[["gaussian_full", "gaussian_tied"]].min() > 0.95
    assert nmi.drop(["gaussian_full", "gaussian_tied"]).max() < 0.7


@pytest.mark.parametrize("labels", [{}, {"labels": np.zeros(600)}, {"labels": np.arange(600) % 5}])
def test_without_suitable_labels_the_figure_says_so(tmp_path, labels):
    np.savez(tmp_path / "vectors.npz", vectors=unequal_spreads()[0], **labels)
    tables = diagnose_isotropy(tmp_path / "vectors.npz", 4, 0, 1, 1, 1e-4, False)
    assert "needs labels" in extra6_isotropy(**tables).axes[0].texts[0].get_text()
