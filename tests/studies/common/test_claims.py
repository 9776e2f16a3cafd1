import numpy as np
import pytest

from vmflearn.studies.common.claims import mean_of, share_of


def test_intervals_against_hand_calculation():
    estimate = mean_of([1, 2, 3, 4, 5], test_to_train=1)
    assert estimate.high - 3 == pytest.approx(2.776445 * np.sqrt(2.5 * (1 / 5 + 1)))
    assert share_of([True] * 10).low == pytest.approx(0.025**0.1)
