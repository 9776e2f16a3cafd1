import pandas as pd
from claim_helpers import frame
from helpers import ROOT

from vmflearn.paper.claims import deciding
from vmflearn.paper.verdicts import CLAIMS, console_lines, opening
from vmflearn.storage.tables import read_result, write_table

ALL_CLAIMS = [claim for claims in CLAIMS.values() for claim in claims]


def test_claims_keep_their_ids():
    ids = [claim.id for claim in ALL_CLAIMS]
    assert len(set(ids)) == len(ids)
    assert set(ids) >= {f"C{number}" for number in range(1, 13)}


def test_the_reference_verdicts_follow_from_the_reference_tables():
    tables = {path.stem: read_result(path) for path in ROOT.glob("results/reference/tables/*.csv")}
    recorded = tables["claims"].set_index("id")["on_this_data"].to_dict()
    assert {
        claim.id: deciding(claim.measure(tables)).outcome for claim in ALL_CLAIMS if claim.id in recorded
    } == recorded


def test_the_opening_counts_the_verdicts_and_names_the_main_claims():
    verdicts = {
        "C1": "reproduced",
        "C5": "reproduced",
        "C7": "not reproduced",
        "C4": "in some draws",
        "C10": "not tested",
    }
    claims = pd.DataFrame({"id": list(verdicts), "verdict": list(verdicts.values())})
    claims["on_this_data"] = claims["verdict"]
    assert opening({"claims": claims}) == [
        "This run reproduces 2 of the 5 claims, including that the WL path between two distributions moves one mode. "
        "It does not reproduce 1 of them, namely that KNN classifies abstracts better with WL than with cosine. "
        "Of the rest, 1 holds only in some draws, and 1 is not tested here.",
    ]


def test_other_data_shows_what_came_out_there_and_is_marked_as_such(tmp_path):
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
    write_table(tmp_path / "tables/claims.csv", claims)
    assert opening({"claims": read_result(tmp_path / "tables/claims.csv")}) == [
        "This run reproduces 1 of the 6 claims. Of the rest, 5 are not tested here.",
        "It measures 3 with other data, models or sizes than the paper's, which gives no verdict on the paper. "
        "There, 2 hold; 1 fails, namely that KNN classifies abstracts better with WL than with cosine.",
    ]
    assert opening({"claims": claims[:1]}) == ["This run tests none of the paper's claims."]
    assert console_lines(claims) == [
        "The paper's claims:",
        "  reproduced:     C6",
        "  not tested:     C5 C7 C11 C12 C20",
        "With this run's data, models or sizes, which are not the paper's:",
        "  holds:          C11 C12",
        "  fails:          C7",
    ]
