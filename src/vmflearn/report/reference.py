"""A run on the paper's data, beside the reference run: its inputs, its verdicts and its effects."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from vmflearn.report.verdicts import CLAIMS, NOT_TESTED
from vmflearn.storage import formats
from vmflearn.storage.tables import read_result
from vmflearn.tasks.common.model_mismatch import weights_of

TIMED = "C17"  # Its effects are ratios of times, which differ between machines.
# These say where inputs are, what they are called or how work is divided. The data itself is compared by content.
IGNORED_SETTINGS = {"data", "model", "vectors", "data_name", "model_name", "label_names", "shards", "store_distances"}


@dataclass(frozen=True)
class Results:
    provenance: dict[str, Any]
    claims: pd.DataFrame
    checks: pd.DataFrame

    @classmethod
    def read(cls, folder: Path) -> "Results":
        tables = [read_result(folder / "tables" / f"{name}.csv") for name in ("claims", "claim_checks")]
        return cls(formats.load_json(folder / "provenance.json"), *tables)


def is_comparable(run: Results) -> bool:
    config, inputs = run.provenance["config"], run.provenance["inputs"].values()
    if config["own_data"]:
        return False
    is_paper = any(origin["paper_data"] for origin in inputs) if inputs else (run.claims["verdict"] != NOT_TESTED).any()
    return bool(is_paper)


def compare(run: Results, reference: Results) -> dict[str, Any]:
    """A `line` for the console, and `rows` for the report, one for each experiment."""
    tested = run.claims[run.claims["verdict"] != NOT_TESTED]
    verdicts = tested.merge(reference.claims, on="id", suffixes=("", "_reference"))
    effects = _pair_effects(run.checks[run.checks["id"].isin(tested["id"])], reference.checks)
    rows, unlike = [], []
    for experiment in run.provenance["config"]["experiments"]:
        ids = [claim.id for claim in CLAIMS[experiment]]
        inputs = _compare_inputs(experiment, run.provenance, reference.provenance)
        unlike += [f"{experiment} {kind}" for kind in ("data", "model", "settings") if inputs[kind] not in {"same", ""}]
        outcome = {
            "verdicts": _agreement(verdicts[verdicts["id"].isin(ids)]),
            "effects furthest apart": _largest_difference(effects[effects["id"].isin(ids)], in_full=True),
        }
        rows.append({"experiment": experiment} | inputs | outcome)
    parts = [
        f"not the same in {', '.join(unlike)}" if unlike else "the same data, models and settings",
        _agreement(verdicts),
        _largest_difference(effects, in_full=False),
    ]
    return {"line": f"Against the reference run: {'; '.join(filter(None, parts))}.", "rows": rows}


def _compare_inputs(experiment: str, run: dict[str, Any], reference: dict[str, Any]) -> dict[str, str]:
    ours, theirs = (each["config"][experiment] | {"seed": each["config"]["seed"]} for each in (run, reference))
    changed = [key for key in ours if key not in IGNORED_SETTINGS and ours[key] != theirs.get(key, ours[key])]
    found = {"data": "", "model": "", "precision": "", "settings": f"other {', '.join(changed)}" if changed else "same"}
    if experiment in run["inputs"]:
        ours, theirs = run["inputs"][experiment], reference["inputs"][experiment]
        found["data"] = _same(ours["data"].get("rows_digest"), theirs["data"].get("rows_digest"))
        found["model"] = _same(weights_of(ours["model"]), weights_of(theirs["model"]))
        precision, usual = (each["model"].get("precision", "unknown") for each in (ours, theirs))
        found["precision"] = "same" if precision == usual else f"{precision}, not {usual}"
    return found


def _same(ours: object, theirs: object) -> str:
    return "unknown" if not ours else "same" if ours == theirs else "other"


def _agreement(verdicts: pd.DataFrame) -> str:
    if verdicts.empty:
        return "no claim is tested"
    unlike = verdicts[verdicts["verdict"] != verdicts["verdict_reference"]]
    changes = ", ".join(f"{row.id}: {row.verdict} here, {row.verdict_reference} there" for row in unlike.itertuples())
    return f"{len(verdicts) - len(unlike)} of {len(verdicts)} verdicts agree" + (f" ({changes})" if changes else "")


def _pair_effects(checks: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    # Some checks show their worst k, which need not be the same in both runs.
    ours, theirs = (
        each.assign(check=each["measure"].str.replace(r" at k = \d+", "", regex=True)) for each in (checks, reference)
    )
    pairs = ours[ours["id"] != TIMED].merge(theirs, on=["id", "check"], suffixes=("", "_reference"))
    return pairs.assign(distance=(pairs["effect"] - pairs["effect_reference"]).abs()).dropna(subset="distance")


def _largest_difference(effects: pd.DataFrame, in_full: bool) -> str:
    if effects.empty:
        return ""
    row = effects.loc[effects["distance"].idxmax()]
    if row["distance"] < 1e-6:
        return "the effects are equal"
    if not in_full:
        return f"effects differ by at most {row['distance']:.2g} ({row['id']})"
    there = f"{row['effect_reference']:.4g} ({row['low_reference']:.4g} to {row['high_reference']:.4g})"
    return f"{row['id']}, {row['measure']}: {row['effect']:.4g} here, {there} there"
