"""Every claim can come out either way: tables as the paper describes them, then with one thing changed."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from claim_helpers import PAPER, changed, frame, maps, not_reproduced, remarks

from vmflearn.paper.verdicts import judge

verdicts = partial(not_reproduced, "images")


def as_the_paper_says():
    sizes = range(2, 21)
    images = {"direct": 0, "greedy": 1, "single": 1, "kmedoids": 1, "kmeans": np.nan, "spherical_kmeans": np.nan}
    return {
        "image_projection": maps(pca=2, tsne=9, umap=9),
        "image_repeats": frame(
            "repeat method n_components classes bic nmi silhouette",
            [
                (
                    r,
                    m,
                    k,
                    10,
                    -10 * k + images[m] * (1 if k >= 10 else 50),
                    0.8 if "kmeans" in m else 0.7,
                    0.05 + 0.1 * ("sph" in m) - 0.01 * (m == "direct"),
                )
                for r, m, k in product(range(5), images, sizes)
            ],
        ),
    }


def test_tables_that_agree_with_the_paper_reproduce_every_claim():
    assert verdicts(as_the_paper_says()) == {}


@pytest.mark.parametrize(
    ("claim", "table", "where", "column", "value"),
    [
        ("C10", "image_repeats", "method == 'greedy' and n_components >= 10", "bic", "bic - 5"),
        ("C10", "image_repeats", "method == 'single' and n_components >= 10", "bic", "bic + 20"),
        ("C10", "image_repeats", "method == 'kmedoids' and n_components < 10", "bic", "bic - 49"),
        ("C11", "image_repeats", "method == 'greedy'", "nmi", 0.85),
        ("C12", "image_repeats", "method == 'kmeans'", "silhouette", 0.3),
        ("C20", "image_repeats", "method == 'single' and n_components == 2", "silhouette", 0.0),
        ("C20", "image_repeats", "method == 'direct' and n_components == 2", "silhouette", 0.2),
        ("C18", "image_repeats", "method == 'single' and n_components >= 10", "nmi", "nmi - 0.05"),
        ("C19", "image_repeats", "method == 'direct' and n_components > 4", "silhouette", 0.06),
    ],
)
def test_one_contrary_result_overturns_just_its_claim(claim, table, where, column, value):
    assert verdicts(changed(as_the_paper_says(), table, where, column, value)) == {claim: "not reproduced"}


def test_weak_evidence_is_inconclusive():
    tables = as_the_paper_says()
    assert (
        verdicts(changed(tables, "image_repeats", "method == 'greedy'", "nmi", "0.5 + repeat * 0.09"))["C11"]
        == "inconclusive"
    )
    unlabelled = verdicts(tables | {"image_repeats": tables["image_repeats"].assign(classes=0)})
    assert unlabelled["C10"] == unlabelled["C11"] == "not tested"


@pytest.mark.parametrize(
    ("least", "most", "untested"),
    [
        (8, 20, "C10 C20"),
        (2, 15, "C10 C20"),
        (2, 10, "C10 C18 C20"),
        (2, 6, "C10 C11 C18 C20"),
        (13, 20, "C10 C11 C20"),
    ],
)
def test_a_claim_whose_criterion_needs_other_k_is_not_tested(least, most, untested):
    tables = as_the_paper_says()
    tables["image_repeats"] = tables["image_repeats"].query("@least <= n_components <= @most")
    assert verdicts(tables) == dict.fromkeys(untested.split(), "not tested")
    claims = judge(tables, {"images": PAPER})[0].set_index("id")
    assert claims["scope"]["C20"].endswith("does not apply to this run's range of K.")


def test_other_data_tests_no_claim():
    assert set(judge(as_the_paper_says(), {"images": PAPER | {"paper_data": False}})[0]["verdict"]) == {"not tested"}


def test_the_remarks_on_figure_7_follow_its_maps():
    tables = as_the_paper_says()
    assert remarks("images", tables, "C11") == ["reproduced"] * 4
    tables["image_projection"] = maps(pca=2, tsne=9, umap=0)
    assert remarks("images", tables, "C11") == ["reproduced"] * 2 + ["not reproduced"] * 2
    assert verdicts(tables) == {}
    tables["image_projection"]["label"] = np.nan
    assert remarks("images", tables, "C11") == ["not tested"] * 4
