"""The first sentences of the report: what holds, what does not, and when to use WL."""

import pandas as pd

from vmflearn.report.verdicts import CLAIMS, NOT_TESTED
from vmflearn.studies.common.claims import FAILS, HOLDS, OPEN, SOMETIMES, Tables
from vmflearn.studies.text.advice import when_to_use_wl

GISTS = {claim.id: claim.gist for claims in CLAIMS.values() for claim in claims if claim.gist}
OTHERS = {SOMETIMES: "only in some draws", OPEN: "undecided", NOT_TESTED: "not tested here"}


def opening(tables: Tables) -> list[str]:
    claims = tables["claims"]
    ids = {verdict: part["id"].tolist() for verdict, part in claims.groupby("verdict")}
    if set(ids) == {NOT_TESTED}:
        sentences = ["This run tests none of the paper's claims, because its data, models or sizes are others."]
    else:
        sentences = [
            f"This run reproduces {_some(ids.get(HOLDS, []), f' of the {len(claims)} claims')}.",
            f"It does not reproduce {_some(ids[FAILS], ' of them')}." if FAILS in ids else "It contradicts none.",
            *_the_rest(claims["verdict"]),
        ]
    return sentences + ([when_to_use_wl(tables)] if "text_differences" in tables else [])


def _some(ids: list[str], of: str) -> str:
    gists = [f"that {GISTS[each]}" for each in ids if each in GISTS]
    return f"{len(ids) or 'none'}{of}" + (f", including {_listed(gists)}" if gists else "")


def _the_rest(verdicts: pd.Series) -> list[str]:
    counts = {verdict: count for verdict in OTHERS if (count := int((verdicts == verdict).sum()))}
    parts = [f"{count} {_verb(verdict, count)} {OTHERS[verdict]}" for verdict, count in counts.items()]
    return [f"Of the rest, {_listed(parts)}."] if parts else []


def _verb(verdict: str, count: int) -> str:
    return ("holds", "hold")[count > 1] if verdict == SOMETIMES else ("is", "are")[count > 1]


def _listed(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])}, and {parts[-1]}"
