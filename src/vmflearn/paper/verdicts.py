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
}

FINDINGS = {
    True: "WL does better than cosine",
    False: "cosine does as well as WL or better",
    None: "it is unclear whether WL beats cosine",
}
GISTS = {claim.id: claim.gist for claims in CLAIMS.values() for claim in claims if claim.gist}
EVIDENCE = {claim.id: claim.evidence for claims in CLAIMS.values() for claim in claims}

VERSION_JUDGED = (
    "We judge arXiv's first version of the paper; it has since appeared in Statistics and Computing 36 (2026), "
    "whose text we have not seen."
)
GLOSSARY = (
    "WL is the paper's distance between two von Mises–Fisher (vMF) distributions, and L2 is the distance between their "
    "densities. KNN classifies by the k nearest neighbours, and MDS draws a map of distances. K is the number of "
    "components in a mixture, which a reduction merges down, and BIC scores a mixture's fit. A draw is one simulated "
    "data set. The four types are distributions on the circle that point north or south, with a high or a low "
    "concentration κ."
)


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
        draws = evidence["type_separation"].groupby("distance")["draw"].nunique()
        caption = f"Simulated, in {draws.max()} draws."
        if draws.min() < draws.max():
            caption += f" Other readings of the paper are tried in {draws.min()} of them."
        as_in_paper = may_be_paper and not any(key.startswith("simulations.") for key, *_ in resized)
        inputs["simulations"] = {"paper_data": as_in_paper, "paper_model": True, "caption": caption}

    for key, paper, here in resized:
        study = key.partition(".")[0]
        if study in inputs:
            inputs[study]["caption"] += f" {key} is {'all' if here is None else here}, where the paper has {paper}."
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


def opening(claims: pd.DataFrame, reference: pd.DataFrame | None = None) -> list[str]:
    """The sentences that count the verdicts. `reference` has the claims of the reference run."""
    sentences = [_summary_of_verdicts(claims, "This run")]
    on_other_data = _on_other_data(claims)
    if on_other_data.notna().any():
        sentences.append(
            f"It has other data, models or sizes than the paper, so it cannot judge {on_other_data.count()} "
            f"claims that it measures. On its own data, {_counted(on_other_data)}."
        )
    if reference is not None and (claims["verdict"] == NOT_TESTED).any():
        sentences.append(_summary_of_verdicts(reference, "The reference run, on the paper's data and models,"))
    return sentences


def _on_other_data(claims: pd.DataFrame) -> pd.Series:
    """For each claim, its outcome if it was measured only on data, models or sizes that are not the paper's."""
    outcomes = claims["on_this_data"]
    return outcomes.where((claims["verdict"] == NOT_TESTED) & outcomes.isin(ON_OTHER_DATA))


def _summary_of_verdicts(claims: pd.DataFrame, run: str) -> str:
    n_tested = (claims["verdict"] != NOT_TESTED).sum()
    if not n_tested:
        return f"{run} judges none of the paper's claims."
    judged = "all" if n_tested == len(claims) else n_tested
    return f"{run} judges {judged} of the paper's {len(claims)} claims: {_counted(claims['verdict'])}."


def _counted(outcomes: pd.Series) -> str:
    parts = []
    for outcome, (singular, plural) in VERBS.items():
        if count := (outcomes == outcome).sum():
            parts.append(f"{count} {singular if count == 1 else plural}")
    return parts[0] if len(parts) == 1 else f"{', '.join(parts[:-1])}, and {parts[-1]}"


def outcomes_in_words(claims: pd.DataFrame) -> dict[str, str]:
    """By the claim's id: its verdict, or else what came out on other data."""
    on_other_data = _on_other_data(claims).map(lambda outcome: f"other data: {ON_OTHER_DATA[outcome]}", "ignore")
    return dict(zip(claims["id"], claims["verdict"].mask(on_other_data.notna(), on_other_data), strict=True))


def when_to_use_wl(tables: Tables) -> str:
    gain = difference(tables, "wl", "cosine").estimate
    finding = FINDINGS[gain.exceeds(negligible=NEGLIGIBLE)]
    gain_text = with_interval(gain.value, gain.low, gain.high)
    sentence = f"For the labels of these documents, {finding}: WL's gain in F1 is {gain_text}."

    controls = tables["text_spread"].query("weight == 1")  # It is empty if too few documents have several sentences.
    for control in controls.itertuples():
        spread_gain = with_interval(control.gain, control.low, control.high)
        if control.low > 0:
            evidence = f"in a control whose classes do, its F1 is {spread_gain} above cosine's"
            return f"Use WL where classes differ in spread: {evidence}. {sentence}"
        sentence += f" In a control in which spread is the signal, its gain is {spread_gain}."
    return sentence


def console_lines(claims: pd.DataFrame, reference: pd.DataFrame | None = None) -> list[str]:
    """The opening, and the main claims beside the verdicts of the `reference` run."""
    columns = {"this run": outcomes_in_words(claims)}
    if reference is not None:
        columns["reference run"] = outcomes_in_words(reference)
    ids = [claim_id for claim_id in GISTS if columns["this run"].get(claim_id, NOT_TESTED) != NOT_TESTED]

    rows = [["", *columns, "the paper, which proposes the distance WL, says that"]]
    rows += [[claim_id, *(column[claim_id] for column in columns.values()), GISTS[claim_id]] for claim_id in ids]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return opening(claims, reference) + (table if ids else [])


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
