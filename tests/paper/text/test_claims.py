"""Every claim can come out either way: scores as the paper describes them, then with one thing changed.

The intervals are as wide as five splits of the abstracts make them.
"""

from functools import partial
from itertools import permutations, product

import numpy as np
import pytest
from claim_helpers import PAPER, changed, frame, maps, not_reproduced, remarks

from vmflearn.paper.verdicts import judge, when_to_use_wl

verdicts = partial(not_reproduced, "text")
F1 = {"wl": 0.6, "cosine": 0.585, "l2": 0.2, "l2_mc": 0.3, "bow": 0.55, "tfidf": 0.55, "word2vec": 0.31}
ALIKE = [{"wl", "cosine"}, {"bow", "tfidf"}]


def as_the_paper_says(**f1):
    f1, rows = F1 | f1, []
    for (first, second), k in product(permutations(f1, 2), [1, 10, np.nan]):
        gain, half = f1[first] - f1[second], 0.008 if {first, second} in ALIKE else 0.03
        rows.append((first, second, k, gain, gain - half, gain + half))
    seconds = {"wl": 1, "embedding": 600, "bow": 30, "tfidf": 40}
    return {
        "text_documents": frame(
            "sentences", np.clip(np.round(np.random.default_rng(0).normal(8.59, 3.3, 9000)), 2, 27)
        ),
        "text_differences": frame("first second k difference low high", rows),
        "text_costs": frame(
            "repeat method seconds", [(r, m, seconds[m] + r / 9) for r, m in product(range(5), seconds)]
        ),
        "text_projection": maps(mds=0, tsne=1, umap=1),
        "text_spread": frame("weight gain low high", [(1, 0.11, 0.08, 0.14)]),
    }


def test_tables_that_agree_with_the_paper_reproduce_every_claim():
    assert verdicts(as_the_paper_says()) == {}


@pytest.mark.parametrize(
    ("claim", "table", "where", "column", "value"),
    [
        ("C6", "text_documents", "sentences > 0", "sentences", "sentences + 1"),
        ("C6", "text_documents", "sentences > 0", "sentences", "(sentences + 8.59) / 2"),
        ("C6", "text_documents", "sentences == 2", "sentences", 1),
        ("C17", "text_costs", "method == 'tfidf'", "seconds", 0.5),
    ],
)
def test_one_contrary_result_overturns_just_its_claim(claim, table, where, column, value):
    assert verdicts(changed(as_the_paper_says(), table, where, column, value)) == {claim: "not reproduced"}


@pytest.mark.parametrize(
    ("f1", "claims"),
    [
        ({"cosine": 0.6}, ["C7"]),
        ({"bow": 0.63, "tfidf": 0.63}, ["C8", "C15"]),
        ({"l2": 0.63}, ["C8"]),
        ({"bow": 0.52}, ["C9"]),
        ({"bow": 0.28, "tfidf": 0.28}, ["C9"]),
        ({"word2vec": 0.4}, ["C16"]),
    ],
)
def test_a_contrary_score_overturns_just_its_claims(f1, claims):
    assert verdicts(as_the_paper_says(**f1)) == dict.fromkeys(claims, "not reproduced")


def test_losing_at_one_k_overturns_only_the_word_consistently():
    tables = as_the_paper_says()
    for column in ("difference", "low", "high"):
        tables = changed(tables, "text_differences", "k == 1 and second == 'bow'", column, f"{column} - 0.08")
    assert verdicts(tables) == {"C15": "not reproduced"}


def test_weak_evidence_is_inconclusive_and_what_was_not_measured_is_not_tested():
    tables = as_the_paper_says()
    assert verdicts(as_the_paper_says(cosine=0.595)) == {"C7": "inconclusive"}
    one_split = verdicts(tables | {"text_differences": tables["text_differences"].assign(low=np.nan, high=np.nan)})
    assert one_split == dict.fromkeys(["C7", "C8", "C9", "C15", "C16"], "inconclusive")
    only_knn = tables["text_differences"].query("first == 'wl' and second in ['cosine', 'l2', 'l2_mc']")
    no_baselines = verdicts(tables | {"text_differences": only_knn, "text_costs": tables["text_costs"][:0]})
    assert no_baselines == dict.fromkeys(["C8", "C9", "C15", "C16", "C17"], "not tested")


def test_a_part_that_fails_refutes_a_claim_whose_other_parts_were_not_measured():
    tables = as_the_paper_says(l2=0.63)
    only_knn = tables["text_differences"].query("first == 'wl' and second in ['cosine', 'l2', 'l2_mc']")
    assert verdicts(tables | {"text_differences": only_knn})["C8"] == "not reproduced"


def test_stand_ins_are_not_tested_but_keep_their_evidence():
    origins = {"text": PAPER | {"paper_model": False}}
    claims = judge(as_the_paper_says(), origins)[0].set_index("id")
    assert claims.index[claims["verdict"] != "not tested"].tolist() == ["C6", "C9"]
    assert claims.loc["C7", ["on_this_data", "effect"]].tolist() == ["reproduced", pytest.approx(0.015)]


def test_the_advice_follows_the_tables():
    tables = as_the_paper_says()
    assert when_to_use_wl(tables).startswith(
        "Use WL where classes differ in spread: in a control whose classes do, its F1 is 0.11 (0.08 to 0.14) above"
    )
    assert "WL does better than cosine" in when_to_use_wl(tables)
    assert "cosine does as well as WL or better: WL's gain in F1 is −0.010 (−0.018 to −0.002)" in when_to_use_wl(
        as_the_paper_says(cosine=0.61)
    )
    assert "unclear" in when_to_use_wl(as_the_paper_says(cosine=0.595))
    for control in (tables["text_spread"][:0], tables["text_spread"].assign(low=-0.01)):
        assert when_to_use_wl(tables | {"text_spread": control}).startswith("For the labels")


def test_the_remarks_on_figure_5_and_on_the_baselines_follow_the_tables():
    tables = as_the_paper_says(cosine=0.575) | {"text_projection": maps(mds=0, tsne=1, umap=9)}
    assert remarks("text", tables, "C7") == ["reproduced", "reproduced", "not reproduced"]
    assert remarks("text", as_the_paper_says(bow=0.45, tfidf=0.65), "C8") == ["not reproduced"] * 2
    tables["text_differences"][["low", "high"]] += [0.02, -0.02]
    assert remarks("text", tables, "C8") == ["reproduced"] * 2
