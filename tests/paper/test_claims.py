import re

import numpy as np
import pytest

from vmflearn.paper.claims import above, deciding, exactly, in_draws, mean_of, remark, share_of, within


def test_intervals_against_hand_calculation():
    assert mean_of([1, 2, 3, 4, 5]).high - 3 == pytest.approx(2.776445 * np.sqrt(2.5 / 5))
    assert share_of([True] * 10).low == pytest.approx(0.025**0.1)


@pytest.mark.parametrize(
    ("count", "draws", "outcome"),
    [
        (0, 100, "not reproduced"),
        (0, 10, "inconclusive"),
        (5, 100, "inconclusive"),
        (12, 100, "in some draws"),
        (55, 100, "in some draws"),
        (61, 100, "reproduced"),
    ],
)
def test_a_picture_fails_only_if_it_hardly_ever_comes(count, draws, outcome):
    assert in_draws("it comes", np.arange(draws) < count).outcome == outcome


def test_a_claim_is_as_good_as_its_worst_part_and_remarks_decide_nothing():
    holds, fails, sometimes = above("", exactly(1)), above("", exactly(-1)), in_draws("", np.arange(100) < 40)
    assert deciding([holds, sometimes, remark(fails)]).outcome == "in some draws"
    assert deciding([sometimes, above("", mean_of([1, -1]))]).outcome == "inconclusive"
    assert deciding([holds, sometimes, fails]).outcome == "not reproduced"


def test_needs_names_every_bar_of_its_rule():
    assert above("", exactly(1), negligible=0.01).needs == (
        "Holds if the whole interval is above 0. Otherwise fails if it is at most 0.01."
    )
    assert within("", exactly(1), 8.1605, 9.0195).needs.startswith(
        "Holds if the whole interval is from 8.1605 to 9.0195."
    )
    assert re.findall(r"0\.\d+", in_draws("", [True]).needs) == ["0.5", "0.05", "0.05"]
