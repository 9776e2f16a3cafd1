"""Every claim can come out either way: tables as the paper describes them, then with one thing changed."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from claim_helpers import changed, frame, not_reproduced, remarks

from vmflearn.paper.simulations.four_types import MAPPED

verdicts = partial(not_reproduced, "simulations")


def as_the_paper_says():
    bic = {
        "direct": [30, 20, 10, 11, 12, 13],
        "greedy": [200, 90, 10, 11, 12, 13],
        "kmedoids": [200, 90, 10, 11, 12, 13],
        "single": [200, 90, 12, 11, 12, 13],
    }
    return {
        "interpolation_modes": frame(
            "path modes peak_angle",
            [(p, 1 + (p == "l2"), (5 + t / 10) % (2 * np.pi)) for p in ("wl", "l2") for t in range(20)],
        ),
        "type_separation": frame(
            "draw distance mds silhouette low_silhouette",
            [(*each, 0.9, 0.0) for each in product(range(100), MAPPED, ("classical", "stress"))],
        ),
        "reduction_draws": frame(
            "draw method n_components bic farthest_mode",
            [(d, m, k, bic[m][k - 2], 3 if k >= 4 else 45) for d, m, k in product(range(100), bic, range(2, 8))],
        ).assign(imbalance=lambda draws: draws["method"].map({"greedy": 2}).fillna(1)),
    }


def test_tables_that_agree_with_the_paper_reproduce_every_claim():
    assert verdicts(as_the_paper_says()) == {}


@pytest.mark.parametrize(
    ("claim", "table", "where", "column", "value"),
    [
        ("C1", "interpolation_modes", "path == 'wl'", "modes", 2),
        ("C1", "interpolation_modes", "path == 'l2'", "modes", 1),
        ("C1", "interpolation_modes", "peak_angle > 5", "peak_angle", 5),
        ("C2", "type_separation", "distance == 'wl'", "silhouette", 0.1),
        ("C3", "type_separation", "distance == 'l2_mc'", "low_silhouette", 0.9),
        ("C4", "reduction_draws", "method == 'greedy' and n_components == 5", "bic", 9),
        ("C13", "reduction_draws", "method == 'single' and n_components == 3", "bic", 20),
        ("C14", "reduction_draws", "method == 'greedy'", "farthest_mode", 30),
        ("C5", "reduction_draws", "method == 'kmedoids' and n_components < 4", "bic", "10 + (bic - 10) / 8"),
    ],
)
def test_one_contrary_result_overturns_just_its_claim(claim, table, where, column, value):
    assert verdicts(changed(as_the_paper_says(), table, where, column, value)) == {claim: "not reproduced"}


@pytest.mark.parametrize(("draws", "verdict"), [(4, "inconclusive"), (40, "in some draws")])
def test_a_picture_that_comes_in_fewer_draws(draws, verdict):
    assert verdicts(changed(as_the_paper_says(), "type_separation", f"draw >= {draws}", "silhouette", 0.1)) == {
        "C2": verdict
    }


def test_the_parts_of_one_picture_must_come_in_the_same_draw():
    where = "n_components == 5 and (method == 'greedy' and draw < 30 or method == 'kmedoids' and draw >= 70)"
    assert verdicts(changed(as_the_paper_says(), "reduction_draws", where, "bic", 9)) == {"C4": "in some draws"}


def test_side_remarks_decide_nothing():
    tables = changed(as_the_paper_says(), "reduction_draws", "method == 'single' and n_components == 4", "bic", 10)
    assert verdicts(changed(tables, "type_separation", "distance == 'l2_notebook'", "low_silhouette", 0.9)) == {}


def test_the_remarks_on_three_components_follow_their_weights():
    assert remarks("simulations", as_the_paper_says(), "C14") == ["reproduced", "reproduced"]
    tables = changed(as_the_paper_says(), "reduction_draws", "method == 'direct' and n_components == 3", "imbalance", 2)
    assert remarks("simulations", tables, "C14") == ["reproduced", "not reproduced"]
    tables = changed(as_the_paper_says(), "reduction_draws", "method == 'greedy' and n_components == 3", "imbalance", 1)
    assert remarks("simulations", tables, "C14") == ["not reproduced", "reproduced"]
