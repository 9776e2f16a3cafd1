"""Every claim can come out either way: tables as the paper describes them, then with one thing changed."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from claim_helpers import changed, frame, not_reproduced

verdicts = partial(not_reproduced, "simulations")


def as_the_paper_says():
    bic = {
        "direct": [30, 20, 10, 11],
        "greedy": [200, 90, 10, 11],
        "kmedoids": [200, 90, 10, 11],
        "single": [200, 90, 12, 11],
    }
    return {
        "interpolation_modes": frame(
            "path modes peak_angle",
            [(p, 1 + (p == "l2"), (5 + t / 10) % (2 * np.pi)) for p in ("wl", "l2") for t in range(20)],
        ),
        "type_separation": frame(
            "draw distance mds silhouette low_silhouette",
            [(draw, distance, "classical", 0.9, 0.0) for draw, distance in product(range(20), ("wl", "l2_mc"))],
        ),
        "reduction_draws": frame(
            "draw method n_components bic",
            [(d, m, k, bic[m][k - 2]) for d, m, k in product(range(20), bic, range(2, 6))],
        ),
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
        ("C4", "reduction_draws", "method == 'single' and n_components == 4", "bic", 10),
        ("C5", "reduction_draws", "method == 'kmedoids' and n_components < 4", "bic", 30),
    ],
)
def test_one_contrary_result_overturns_just_its_claim(claim, table, where, column, value):
    assert verdicts(changed(as_the_paper_says(), table, where, column, value)) == {claim: "not reproduced"}


def test_weak_evidence_is_inconclusive():
    assert verdicts(changed(as_the_paper_says(), "type_separation", "draw < 9", "silhouette", 0.1)) == {
        "C2": "inconclusive"
    }
