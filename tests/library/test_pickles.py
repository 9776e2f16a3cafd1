"""scikit-learn's users save models by pickling them, and a pickle names the module of each class."""

import pickle

import numpy as np
import pytest
from helpers import ROOT


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_what_the_first_release_pickled_loads_and_gives_its_answers():
    cases = pickle.loads((ROOT / "tests/formats/1/estimators.pkl").read_bytes())
    estimators = {"VonMisesFisherMixture", "SphericalKMeans", "BagNeighborsClassifier"}
    assert estimators | {"Mixture", "VonMisesFisher"} < {type(model).__name__ for model, *_ in cases}
    for model, method, argument, answer in cases:
        same = np.testing.assert_allclose if answer.dtype.kind == "f" else np.testing.assert_array_equal
        same(getattr(model, method)(argument), answer)
