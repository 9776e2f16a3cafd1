import pandas as pd
import pytest
from claim_helpers import frame
from helpers import ROOT

from vmflearn.paper.claims import deciding
from vmflearn.paper.report import figures_of
from vmflearn.paper.verdicts import CLAIMS, GISTS, console_lines, opening
from vmflearn.storage.tables import read_result, write_table

ALL_CLAIMS = [claim for claims in CLAIMS.values() for claim in claims]


def test_claims_keep_their_ids():
    ids = [claim.id for claim in ALL_CLAIMS]
    assert len(set(ids)) == len(ids)
    assert set(ids) >= {f"C{number}" for number in range(1, 13)}


@pytest.fixture(scope="module")
def reference_tables():
    return {path.stem: read_result(path) for path in ROOT.glob("results/reference/tables/*.csv")}


def test_the_reference_verdicts_follow_from_the_reference_tables(reference_tables):
    tables = reference_tables
    recorded = tables["claims"].set_index("id")["on_this_data"].to_dict()
    assert {
        claim.id: deciding(claim.measure(tables)).outcome for claim in ALL_CLAIMS if claim.id in recorded
    } == recorded


@pytest.mark.parametrize("claim", ALL_CLAIMS, ids=lambda claim: claim.id)
def test_a_claims_evidence_is_what_decides_it(claim, reference_tables):
    for_remarks = ["text_projection", "image_projection"]
    tables = {name: reference_tables[name] for name in (claim.evidence.table, *for_remarks)}
    assert deciding(claim.measure(tables)) == deciding(claim.measure(reference_tables))
    assert claim.evidence.figure in {"", *(figure.name for figure in figures_of(CLAIMS))}
    assert bool(claim.evidence.figure) == bool(claim.evidence.panel)


def test_the_opening_counts_the_verdicts():
    verdicts = {
        "C1": "reproduced",
        "C5": "reproduced",
        "C7": "not reproduced",
        "C4": "in some draws",
        "C10": "not tested",
    }
    claims = pd.DataFrame({"id": list(verdicts), "verdict": list(verdicts.values())})
    claims["on_this_data"] = claims["verdict"]
    assert opening(claims) == [
        "This run judges 4 of the paper's 5 claims: 2 hold, 1 fails, and 1 holds only in some draws."
    ]


def test_other_data_shows_what_came_out_there_beside_the_reference(tmp_path):
    claims = frame(
        "id verdict on_this_data",
        [
            ("C5", "not tested", None),
            ("C6", "reproduced", "reproduced"),
            ("C7", "not tested", "not reproduced"),
            ("C11", "not tested", "reproduced"),
            ("C12", "not tested", "reproduced"),
            ("C20", "not tested", "not tested"),
        ],
    )
    reference = claims.assign(verdict="inconclusive")
    write_table(tmp_path / "tables/claims.csv", claims)
    assert opening(claims[:1]) == console_lines(claims[:1]) == ["This run judges none of the paper's claims."]
    assert console_lines(read_result(tmp_path / "tables/claims.csv"), reference) == [
        "This run judges 1 of the paper's 6 claims: 1 holds.",
        "It has other data, models or sizes than the paper, so it cannot judge 3 claims that it measures. "
        "On its own data, 2 hold, and 1 fails.",
        "The reference run, on the paper's data and models, judges all of the paper's 6 claims: 6 are inconclusive.",
        "      this run           reference run  the paper, which proposes the distance WL, says that",
        f"  C7  other data: fails  inconclusive   {GISTS['C7']}",
    ]
    assert console_lines(claims)[-1] == f"  C7  other data: fails  {GISTS['C7']}"
