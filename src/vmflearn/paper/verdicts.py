"""From a run's tables to claims.csv and claim_checks.csv, and to the sentences that sum them up."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from vmflearn.classify.scores import NEGLIGIBLE
from vmflearn.paper.claims import (
    FAILS,
    HOLDS,
    NOT_TESTED,
    ON_OTHER_DATA,
    OPEN,
    SOMETIMES,
    Check,
    Claim,
    Tables,
    deciding,
)
from vmflearn.paper.images.claims import CLAIMS as IMAGES_CLAIMS
from vmflearn.paper.origin import Description, origins_of
from vmflearn.paper.simulations.claims import CLAIMS as SIMULATIONS_CLAIMS
from vmflearn.paper.text.claims import CLAIMS as TEXT_CLAIMS
from vmflearn.paper.text.claims import difference
from vmflearn.report.formatting import with_interval
from vmflearn.storage.tables import read_result

CLAIMS = {"simulations": SIMULATIONS_CLAIMS, "text": TEXT_CLAIMS, "images": IMAGES_CLAIMS}
COLUMNS = [
    "id",
    "verdict",
    "claim",
    "place",
    "criterion",
    "measure",
    "effect",
    "low",
    "high",
    "on_this_data",
    "scope",
]
CHECK_COLUMNS = ["id", "measure", "effect", "low", "high", "needs", "outcome", "decides"]

# What is said of one claim with each verdict, and of several.
VERBS = {
    HOLDS: ("holds", "hold"),
    FAILS: ("fails", "fail"),
    SOMETIMES: ("holds only in some draws", "hold only in some draws"),
    OPEN: ("is inconclusive", "are inconclusive"),
    NOT_TESTED: ("is not tested here", "are not tested here"),
}

FINDINGS = {
    True: "WL does better than cosine",
    False: "cosine does as well as WL or better",
    None: "it is unclear whether WL beats cosine",
}
GISTS = {claim.id: claim.gist for claims in CLAIMS.values() for claim in claims if claim.gist}


def judge(tables: Tables, origins: Mapping[str, Mapping[str, Any]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`origins` has an entry for each experiment that ran. A claim's row shows the check that decided it."""
    claim_rows = []
    check_rows = []
    for experiment, claim in _in_order_of_ids():
        row = {"id": claim.id, "claim": claim.statement, "place": claim.place, "criterion": claim.criterion}
        origin = origins.get(experiment)
        if origin is None:
            claim_rows.append(row | {"verdict": NOT_TESTED, "scope": "This experiment was not run."})
            continue

        checks = claim.measure(tables)
        decisive = deciding(checks)
        is_tested = origin["paper_data"] and (origin["paper_model"] or not claim.needs_model)
        row["verdict"] = decisive.outcome if is_tested else NOT_TESTED
        row["on_this_data"] = decisive.outcome
        row["scope"] = origin["caption"] + _why_not_tested(decisive)
        claim_rows.append(row | _columns(decisive))
        check_rows += [{"id": claim.id, **_columns(check)} for check in checks]
    return pd.DataFrame(claim_rows, columns=COLUMNS), pd.DataFrame(check_rows, columns=CHECK_COLUMNS)


def _why_not_tested(check: Check) -> str:
    if check.outcome != NOT_TESTED:
        return ""
    if math.isfinite(check.estimate.value):
        return " The criterion does not apply to this run's range of K."
    return f" This run did not measure the {check.measure}."


def _in_order_of_ids() -> list[tuple[str, Claim]]:
    """Every claim, with its experiment."""
    pairs = [(experiment, claim) for experiment, claims in CLAIMS.items() for claim in claims]
    return sorted(pairs, key=lambda pair: int(pair[1].id.removeprefix("C")))


def with_sizes(
    inputs: dict[str, Any], evidence: Tables, resized: list[list[Any]], may_be_paper: bool
) -> dict[str, Any]:
    """Add the simulations' origin, and each size that is not the paper's: its key, the paper's value and this run's."""
    inputs = {study: dict(origin) for study, origin in inputs.items()}
    if "type_separation" in evidence:
        caption = f"Simulated, in {evidence['type_separation']['draw'].nunique()} draws."
        as_in_paper = may_be_paper and not any(key.startswith("simulations.") for key, *_ in resized)
        inputs["simulations"] = {"paper_data": as_in_paper, "paper_model": True, "caption": caption}

    for key, paper, here in resized:
        study = key.partition(".")[0]
        if study in inputs:
            inputs[study]["caption"] += f" {key} is {'all' if here is None else here}, not the paper's {paper}."
    return inputs


def _columns(check: Check) -> dict[str, Any]:
    return {
        "measure": check.measure,
        "effect": _finite_or_nan(check.estimate.value),
        "low": _finite_or_nan(check.estimate.low),
        "high": _finite_or_nan(check.estimate.high),
        "needs": check.needs,
        "outcome": check.outcome,
        "decides": check.decides,
    }


def _finite_or_nan(value: float) -> float:
    return float(value) if math.isfinite(value) else math.nan


def opening(tables: Tables) -> list[str]:
    """Its paragraphs."""
    claims = tables["claims"]
    paragraphs = [" ".join(_summary_of_verdicts(claims)), " ".join(_summary_of_other_data(claims))]
    if "text_differences" in tables:
        paragraphs.append(when_to_use_wl(tables))
    return [paragraph for paragraph in paragraphs if paragraph]


def _on_other_data(claims: pd.DataFrame) -> pd.Series:
    """For each claim, its outcome if it was measured only on data, models or sizes that are not the paper's."""
    outcomes = claims["on_this_data"]
    return outcomes.where((claims["verdict"] == NOT_TESTED) & outcomes.isin(ON_OTHER_DATA))


def _summary_of_verdicts(claims: pd.DataFrame) -> list[str]:
    ids = _ids_by(claims, claims["verdict"])
    if set(ids) == {NOT_TESTED}:
        return ["This run tests none of the paper's claims."]

    holding = ids.get(HOLDS, [])
    sentences = [f"This run reproduces {len(holding) or 'none'} of the {len(claims)} claims{_including(holding)}."]
    if FAILS in ids:
        sentences.append(f"It does not reproduce {len(ids[FAILS])} of them{_including(ids[FAILS])}.")
    rest = [_counted(ids[verdict], verdict) for verdict in (SOMETIMES, OPEN, NOT_TESTED) if verdict in ids]
    if rest:
        sentences.append(f"Of the rest, {_listed(rest)}.")
    return sentences


def _summary_of_other_data(claims: pd.DataFrame) -> list[str]:
    ids = _ids_by(claims, _on_other_data(claims))
    if not ids:
        return []
    count = sum(map(len, ids.values()))
    parts = [_counted(ids[verdict], verdict) + _including(ids[verdict]) for verdict in VERBS if verdict in ids]
    return [
        f"It measures {count} with other data, models or sizes than the paper's, which gives no verdict on the paper.",
        f"There, {'; '.join(parts)}.",
    ]


def _ids_by(claims: pd.DataFrame, verdicts: pd.Series) -> dict[str, list[str]]:
    return {verdict: part["id"].tolist() for verdict, part in claims.groupby(verdicts)}


def _counted(ids: list[str], verdict: str) -> str:
    singular, plural = VERBS[verdict]
    return f"{len(ids)} {singular if len(ids) == 1 else plural}"


def _including(ids: list[str]) -> str:
    """The clause that names the paper's main claims among these, if there are any."""
    gists = [f"that {GISTS[claim_id]}" for claim_id in ids if claim_id in GISTS]
    if not gists:
        return ""
    return f", {'namely' if len(gists) == len(ids) else 'including'} {_listed(gists)}"


def _listed(parts: list[str]) -> str:
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])}, and {parts[-1]}"


def when_to_use_wl(tables: Tables) -> str:
    gain = difference(tables, "wl", "cosine").estimate
    finding = FINDINGS[gain.exceeds(negligible=NEGLIGIBLE)]
    gain_text = with_interval(gain.value, gain.low, gain.high)
    sentence = f"For the labels of these documents, {finding}: WL's gain in F1 is {gain_text}."

    controls = tables["text_spread"].query("weight == 1")  # It is empty if too few documents have several sentences.
    for control in controls.itertuples():
        spread_gain = with_interval(control.gain, control.low, control.high)
        if control.low > 0:
            evidence = f"in a control that was built so, its F1 is {spread_gain} above cosine's"
            return f"Use WL where classes differ in spread: {evidence}. {sentence}"
        sentence += f" In a control in which spread is the signal, its gain is {spread_gain}."
    return sentence


def console_lines(claims: pd.DataFrame) -> list[str]:
    """The ids of the claims, by their verdicts."""

    def lines(verdicts: pd.Series, headings: Mapping[str, str]) -> list[str]:
        ids = _ids_by(claims, verdicts)
        return [
            f"  {heading + ':':<16}{' '.join(ids[verdict])}" for verdict, heading in headings.items() if verdict in ids
        ]

    on_paper = lines(claims["verdict"], {verdict: verdict for verdict in (*ON_OTHER_DATA, NOT_TESTED)})
    on_other_data = lines(_on_other_data(claims), ON_OTHER_DATA)
    if on_other_data:
        on_other_data.insert(0, "With this run's data, models or sizes, which are not the paper's:")
    return ["The paper's claims:", *on_paper, *on_other_data]


def judge_claims(
    tables: list[Path],
    descriptions: dict[str, Description],
    resized: list[list[Any]],
    may_be_paper: bool,
    vectors: Sequence[Path] = (),
) -> dict[str, pd.DataFrame]:
    evidence = {path.stem: read_result(path) for path in tables}
    inputs = with_sizes(origins_of(vectors, descriptions), evidence, resized, may_be_paper)
    claims, checks = judge(evidence, inputs)
    return {"claims": claims, "claim_checks": checks}
