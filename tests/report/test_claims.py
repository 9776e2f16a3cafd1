"""Every criterion, on made-up tables that say what the paper says and on ones that say otherwise."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

from vmflearn.report.catalogue import OFFERS
from vmflearn.report.verdicts import judge
from vmflearn.storage.tables import read_result
from vmflearn.studies.common.claims import mean_of, share_of
from vmflearn.studies.common.paper import compare_with_paper

PAPER = {"paper_data": True, "paper_model": True, "caption": "made up"}
ORIGINS = dict.fromkeys(OFFERS, PAPER)


def frame(columns, rows):
    return pd.DataFrame(rows, columns=columns.split())


def as_the_paper_says():
    rng, sizes = np.random.default_rng(0), range(2, 21)
    bic = {
        "direct": [30, 20, 10, 11],
        "greedy": [200, 90, 10, 11],
        "kmedoids": [200, 90, 10, 11],
        "single": [200, 90, 12, 11],
    }
    f1 = {"wl": 0.6, "cosine": 0.57, "l2": 0.2, "l2_mc": 0.2, "bow": 0.53, "tfidf": 0.53, "word2vec": 0.3}
    images = {"direct": 0, "greedy": 1, "single": 1, "kmedoids": 1, "kmeans": np.nan, "spherical_kmeans": np.nan}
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
        "text_documents": frame("sentences", np.clip(np.round(rng.normal(8.59, 3.3, 9000)), 2, 27)),
        "text_splits": frame("train test", [(2000, 2000)]),
        "text_scores": frame(
            "repeat method k f1",
            [
                (repeat, method, k, f1[method] + repeat / 50 + rng.normal(0, 0.001))
                for repeat, method in product(range(5), f1)
                for k in ([np.nan] if method in {"bow", "tfidf", "word2vec"} else [1, 10])
            ],
        ),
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
                    0.05 + 0.1 * ("sph" in m),
                )
                for r, m, k in product(range(5), images, sizes)
            ],
        ),
    }


def verdicts(tables, origins=ORIGINS):
    return judge(tables, origins)[0].set_index("id")["verdict"].to_dict()


def changed(table, where, column, value):
    tables = as_the_paper_says()
    tables[table] = tables[table].astype({column: float})
    rows = tables[table].eval(where)
    tables[table].loc[rows, column] = tables[table].eval(value)[rows] if isinstance(value, str) else value
    return tables


def test_tables_that_agree_with_the_paper_reproduce_every_claim():
    assert verdicts(as_the_paper_says()) == {f"C{number}": "reproduced" for number in range(1, 13)}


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
        ("C6", "text_documents", "sentences > 0", "sentences", "sentences + 1"),
        ("C6", "text_documents", "sentences > 0", "sentences", "(sentences + 8.59) / 2"),
        ("C6", "text_documents", "sentences == 2", "sentences", 1),
        ("C7", "text_scores", "method == 'cosine'", "f1", "f1 + 0.03"),
        ("C8", "text_scores", "method in ['bow', 'tfidf']", "f1", "f1 + 0.1"),
        ("C8", "text_scores", "method == 'l2_mc'", "f1", "f1 + 0.5"),
        ("C9", "text_scores", "method == 'bow'", "f1", "f1 - 0.05"),
        ("C9", "text_scores", "method == 'word2vec'", "f1", "f1 + 0.25"),
        ("C10", "image_repeats", "method == 'greedy' and n_components >= 10", "bic", "bic - 5"),
        ("C10", "image_repeats", "method == 'single' and n_components >= 10", "bic", "bic + 20"),
        ("C10", "image_repeats", "method == 'kmedoids' and n_components < 10", "bic", "bic - 49"),
        ("C11", "image_repeats", "method == 'greedy'", "nmi", 0.85),
        ("C12", "image_repeats", "method == 'kmeans'", "silhouette", 0.3),
        ("C12", "image_repeats", "method == 'single' and n_components == 2", "silhouette", 0.0),
        ("C12", "image_repeats", "method == 'direct' and n_components == 2", "silhouette", 0.2),
    ],
)
def test_one_contrary_result_overturns_just_its_claim(claim, table, where, column, value):
    found = verdicts(changed(table, where, column, value))
    assert {name: verdict for name, verdict in found.items() if verdict != "reproduced"} == {claim: "not reproduced"}


def test_weak_evidence_is_inconclusive():
    assert verdicts(changed("type_separation", "draw < 9", "silhouette", 0.1))["C2"] == "inconclusive"
    assert verdicts(changed("text_scores", "method == 'cosine' and repeat == 0", "f1", 0.63))["C7"] == "inconclusive"
    erratic = changed("image_repeats", "method == 'greedy'", "nmi", "0.5 + repeat * 0.09")
    assert verdicts(erratic)["C11"] == "inconclusive"
    tables = as_the_paper_says()
    tables["text_scores"] = tables["text_scores"].query("repeat == 0")
    tables["image_repeats"]["classes"] = 0
    assert {verdicts(tables)[claim] for claim in ("C7", "C8", "C9", "C10", "C11")} == {"inconclusive"}
    tables["text_scores"] = as_the_paper_says()["text_scores"].dropna()
    assert verdicts(tables)["C8"] == verdicts(tables)["C9"] == "inconclusive"


def test_stand_ins_are_not_tested_but_keep_their_evidence():
    origins = {"text": PAPER | {"paper_model": False}, "images": PAPER | {"paper_data": False}}
    claims = judge(as_the_paper_says(), origins)[0].set_index("id")
    assert claims.index[claims["verdict"] != "not tested"].tolist() == ["C6", "C9"]
    assert claims.loc["C7", ["on_this_data", "effect"]].tolist() == ["reproduced", pytest.approx(0.03, abs=0.002)]


def test_intervals_against_hand_calculation():
    estimate = mean_of([1, 2, 3, 4, 5], test_to_train=1)
    assert estimate.high - 3 == pytest.approx(2.776445 * np.sqrt(2.5 * (1 / 5 + 1)))
    assert share_of([True] * 10).low == pytest.approx(0.025**0.1)


def test_content_not_name_identifies_the_papers_inputs():
    paper = {"class_counts": [3, 4], "label_names": {"1": "a", "2": "b"}, "weights": "abc"}

    def compare(counts, weights, **options):
        data, model = {"name": "x", "class_counts": counts}, {"name": "y", "sha256": {"model.safetensors": weights}}
        found = compare_with_paper(data, model, paper, "the paper's data", "the paper's model", **options)
        return found["paper_data"], found["paper_model"]

    assert compare({"1": 3, "2": 4}, "abc") == (True, True)
    assert compare({"1": 3, "2": 4}, "abd", may_be_paper=False) == (False, False)
    assert compare({"1": 3, "2": 5}, "abd") == (False, False)
    assert compare({"cat": 3, "dog": 4}, "abc") == (False, True)
    paper["class_counts"] = [4, 4]
    assert compare({"1": 4, "2": 4}, "abc") == (False, True)
    assert compare({"a": 4, "b": 4}, "abc") == (True, True)


def test_the_reference_verdicts_follow_from_the_reference_tables():
    folder = ROOT / "results/reference/tables"
    tables = {name: read_result(folder / f"{name}.csv") for offer in OFFERS.values() for name in offer.evidence}
    recorded = read_result(folder / "claims.csv")
    assert list(verdicts(tables).values()) == recorded["on_this_data"].tolist()
