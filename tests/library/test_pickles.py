"""scikit-learn's users save models by pickling them, and a pickle names the module of each class."""

import pickle

import numpy as np
import pytest
from helpers import ROOT
from numpy.testing import assert_array_equal
from sklearn.base import BaseEstimator, clone

import vmflearn as vl


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_what_the_first_release_pickled_loads_and_gives_its_answers():
    cases = pickle.loads((ROOT / "tests/formats/1/estimators.pkl").read_bytes())
    estimators = {"VonMisesFisherMixture", "SphericalKMeans", "BagNeighborsClassifier"}
    assert estimators | {"Mixture", "VonMisesFisher"} < {type(model).__name__ for model, *_ in cases}
    for model, method, argument, answer in cases:
        same = np.testing.assert_allclose if answer.dtype.kind == "f" else np.testing.assert_array_equal
        same(getattr(model, method)(argument), answer)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
def test_released_estimators_can_be_shown_cloned_sampled_and_fitted_again():
    for model, _, X, _ in pickle.loads((ROOT / "tests/formats/1/estimators.pkl").read_bytes()):
        if isinstance(model, BaseEstimator):
            assert repr(clone(model)) == repr(model)
        if isinstance(model, vl.VonMisesFisherMixture):
            assert_array_equal(model.sample(3)[0], model.mixture_.sample(3, model.random_state))
        if isinstance(model, vl.VonMisesFisherMixture | vl.SphericalKMeans):
            assert_array_equal(model.fit(X).labels_, model.predict(X))
