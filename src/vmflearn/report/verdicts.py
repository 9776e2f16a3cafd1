"""From a run's tables to claims.csv and claim_checks.csv."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from vmflearn.storage import formats
from vmflearn.storage.tables import read_result, write_table
from vmflearn.studies.common.claims import Check, Tables, deciding
from vmflearn.studies.images.claims import CLAIMS as IMAGES_CLAIMS
from vmflearn.studies.simulations.claims import CLAIMS as SIMULATIONS_CLAIMS
from vmflearn.studies.text.claims import CLAIMS as TEXT_CLAIMS

NOT_TESTED = "not tested"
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


def judge(tables: Tables, origins: Mapping[str, Mapping[str, Any]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`origins` has an entry for each experiment that ran. A claim's row shows the check that decided it."""
    claims: list[dict[str, Any]] = []
    all_checks: list[dict[str, Any]] = []
    for experiment, group in CLAIMS.items():
        for claim in group:
            row = {
                "id": claim.id,
                "claim": claim.statement,
                "place": claim.place,
                "criterion": claim.criterion,
            }
            if (origin := origins.get(experiment)) is None:
                claims.append(row | {"verdict": NOT_TESTED, "scope": "This experiment was not run."})
                continue
            checks = claim.measure(tables)
            outcome = deciding(checks).outcome
            tested = origin["paper_data"] and (origin["paper_model"] or not claim.needs_model)
            result = {
                "verdict": outcome if tested else NOT_TESTED,
                "on_this_data": outcome,
                "scope": origin["caption"],
            }
            claims.append(row | result | _columns(deciding(checks)))
            all_checks += [{"id": claim.id, **_columns(check)} for check in checks]
    claims, all_checks = (sorted(rows, key=lambda row: int(row["id"][1:])) for rows in (claims, all_checks))
    return pd.DataFrame(claims, columns=COLUMNS), pd.DataFrame(all_checks)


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
        if origin := inputs.get(key.partition(".")[0]):
            origin["caption"] += f" {key} is {'all' if here is None else here}, not the paper's {paper}."
    return inputs


def _columns(check: Check) -> dict[str, Any]:
    numbers = {"effect": check.estimate.value, "low": check.estimate.low, "high": check.estimate.high}
    finite = {name: float(value) if math.isfinite(value) else math.nan for name, value in numbers.items()}
    return {
        "measure": check.measure,
        **finite,
        "needs": check.needs,
        "outcome": check.outcome,
        "decides": check.decides,
    }


def judge_claims(
    tables: list[Path],
    origins: list[Path],
    claims: Path,
    claim_checks: Path,
    resized: list[list[Any]],
    may_be_paper: bool,
) -> None:
    evidence = {path.stem: read_result(path) for path in tables}
    inputs = {path.parent.name: formats.load_json(path) for path in origins}
    inputs = with_sizes(inputs, evidence, resized, may_be_paper)
    for path, table in zip((claims, claim_checks), judge(evidence, inputs), strict=True):
        write_table(path, table)
