"""Every claim can come out either way: tables as the paper describes them, then with one thing changed."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from claim_helpers import PAPER, changed, frame, not_reproduced

from vmflearn.report.verdicts import judge

verdicts = partial(not_reproduced, "text")


def as_the_paper_says():
    rng = np.random.default_rng(0)
    f1 = {"wl": 0.6, "cosine": 0.57, "l2": 0.2, "l2_mc": 0.2, "bow": 0.53, "tfidf": 0.53, "word2vec": 0.3}
    return {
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
    }


def test_tables_that_agree_with_the_paper_reproduce_every_claim():
    assert verdicts(as_the_paper_says()) == {}


@pytest.mark.parametrize(
    ("claim", "table", "where", "column", "value"),
    [
        ("C6", "text_documents", "sentences > 0", "sentences", "sentences + 1"),
        ("C6", "text_documents", "sentences > 0", "sentences", "(sentences + 8.59) / 2"),
        ("C6", "text_documents", "sentences == 2", "sentences", 1),
        ("C7", "text_scores", "method == 'cosine'", "f1", "f1 + 0.03"),
        ("C8", "text_scores", "method in ['bow', 'tfidf']", "f1", "f1 + 0.1"),
        ("C8", "text_scores", "method == 'l2_mc'", "f1", "f1 + 0.5"),
        ("C9", "text_scores", "method == 'bow'", "f1", "f1 - 0.05"),
        ("C9", "text_scores", "method == 'word2vec'", "f1", "f1 + 0.25"),
    ],
)
def test_one_contrary_result_overturns_just_its_claim(claim, table, where, column, value):
    assert verdicts(changed(as_the_paper_says(), table, where, column, value)) == {claim: "not reproduced"}


def test_weak_evidence_is_inconclusive():
    tables = as_the_paper_says()
    assert (
        verdicts(changed(tables, "text_scores", "method == 'cosine' and repeat == 0", "f1", 0.63))["C7"]
        == "inconclusive"
    )
    one_split = verdicts(tables | {"text_scores": tables["text_scores"].query("repeat == 0")})
    assert one_split["C7"] == one_split["C8"] == one_split["C9"] == "inconclusive"
    no_baselines = verdicts(tables | {"text_scores": tables["text_scores"].dropna()})
    assert no_baselines["C8"] == no_baselines["C9"] == "inconclusive"


def test_stand_ins_are_not_tested_but_keep_their_evidence():
    origins = {"text": PAPER | {"paper_model": False}}
    claims = judge(as_the_paper_says(), origins)[0].set_index("id")
    assert claims.index[claims["verdict"] != "not tested"].tolist() == ["C6", "C9"]
    assert claims.loc["C7", ["on_this_data", "effect"]].tolist() == ["reproduced", pytest.approx(0.03, abs=0.002)]
