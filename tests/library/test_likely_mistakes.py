"""Input that probably does not mean what its user thinks gets an error or a warning."""

import warnings

import numpy as np
import pandas as pd
import pytest
import torch

import vmflearn as vl

ROWS = np.array([[52.5, 13.4], [48.9, 2.4], [41.9, 12.5], [59.3, 18.1]])
USES = {
    "means": lambda X: vl.VonMisesFisher(X, 5),
    "fit": lambda X: vl.VonMisesFisher.fit(X),
    "fit_bags": lambda X: vl.VonMisesFisher.fit_bags(X, [2, 2]),
    "logpdf": lambda X: vl.VonMisesFisher([1, 0], 5).logpdf(X),
    "predict": lambda X: vl.Mixture(vl.VonMisesFisher([1, 0], 5)).predict(X),
    "em": lambda X: vl.VonMisesFisherMixture().fit(X),
    "k-means": lambda X: vl.SphericalKMeans(2).fit(X),
    "bags": lambda X: vl.BagNeighborsClassifier(1).fit([X, X], [0, 1]),
    "cone": vl.confidence_cone,
    "two samples": lambda X: vl.two_sample_test(X, X),
}


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_a_gradient_that_is_lost_points_to_the_torch_module(use):
    with pytest.warns(UserWarning, match="vmflearn.torch") as caught:
        use(torch.tensor(ROWS, requires_grad=True))
    assert caught[0].filename == __file__


def test_a_concentration_can_lose_its_gradient_too():
    with pytest.warns(UserWarning, match="vmflearn.torch"):
        vl.VonMisesFisher([1, 0], torch.tensor(5.0, requires_grad=True))


def test_a_tensor_whose_gradient_is_not_wanted_gives_no_warning():
    tensor = torch.tensor(ROWS, requires_grad=True)
    with warnings.catch_warnings(action="error"):
        vl.VonMisesFisher.fit(tensor.detach())
        with torch.no_grad():
            vl.VonMisesFisher.fit(tensor)


@pytest.mark.parametrize("use", USES.values(), ids=USES)
@pytest.mark.parametrize("names", [["lat", "lon"], ["decimalLongitude", "decimalLatitude"], ["Lat (°)", "end_lng"]])
def test_latitude_and_longitude_point_to_their_converter(use, names):
    with pytest.raises(ValueError, match="from_lat_lon"):
        use(pd.DataFrame(ROWS, columns=names))


@pytest.mark.parametrize("names", [["x", "y"], [0, 1], ["flat", "along"], ["lat", "long", "bus", "train"]])
def test_other_columns_give_no_warning(names):
    with warnings.catch_warnings(action="error"):
        vl.VonMisesFisher.fit(pd.DataFrame(np.eye(len(names)), columns=names))


@pytest.mark.parametrize("use", USES.values(), ids=USES)
def test_a_masked_value_is_refused_like_a_missing_one(use):
    with pytest.raises(ValueError, match=r"Row 1 .* NaN"):
        use(np.ma.masked_equal(ROWS, 2.4))
