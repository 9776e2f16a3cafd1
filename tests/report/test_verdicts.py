from helpers import ROOT

from vmflearn.report.verdicts import CLAIMS
from vmflearn.storage.tables import read_result
from vmflearn.studies.common.claims import combine

ALL_CLAIMS = [claim for claims in CLAIMS.values() for claim in claims]


def test_claims_keep_their_ids():
    ids = [claim.id for claim in ALL_CLAIMS]
    assert len(set(ids)) == len(ids)
    assert set(ids) >= {f"C{number}" for number in range(1, 13)}


def test_the_reference_verdicts_follow_from_the_reference_tables():
    tables = {path.stem: read_result(path) for path in ROOT.glob("results/reference/tables/*.csv")}
    recorded = tables["claims"].set_index("id")["on_this_data"].to_dict()
    assert {claim.id: combine(claim.measure(tables)) for claim in ALL_CLAIMS if claim.id in recorded} == recorded
