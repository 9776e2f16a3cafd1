"""A run beside another, which is usually the reference run: their inputs, their verdicts and their effects."""

import re
from collections.abc import Container
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict, cast

import pandas as pd
from pandas.api.types import is_numeric_dtype

from vmflearn.errors import UserError
from vmflearn.report.provenance import Provenance
from vmflearn.report.verdicts import CHECK_COLUMNS, CLAIMS, COLUMNS
from vmflearn.storage import formats
from vmflearn.storage.records import DataRecord, ModelRecord, weights_of
from vmflearn.storage.tables import read_result
from vmflearn.studies.common.claims import NOT_TESTED
from vmflearn.studies.common.rounding import with_interval

TIMED = "C17"  # Its effects are ratios of times, which differ between machines.
AT_K = re.compile(r" at k = \d+")
EQUAL_EFFECTS = 1e-6  # Effects that differ by less are called equal.
# These say where inputs are, what they are called or how work is divided. The data itself is compared by content.
IGNORED_SETTINGS = {
    "data",
    "part",
    "model",
    "vectors",
    "data_name",
    "model_name",
    "label_names",
    "shards",
    "store_distances",
}


Sides = tuple[str, str]  # the words for the two runs


class Comparison(TypedDict, total=False):
    """The content of comparison.json, which is empty for a run that is not compared."""

    line: str  # for the console
    rows: list[dict[str, str]]  # the report's table: for each experiment, the cells by their headings


@dataclass(frozen=True)
class Results:
    provenance: Provenance
    claims: pd.DataFrame
    checks: pd.DataFrame

    @classmethod
    def read(cls, folder: Path) -> "Results":
        if not (folder / "provenance.json").is_file():
            raise UserError(f"{folder} is not a finished run or a snapshot: it has no provenance.json.")
        provenance = cast(Provenance, formats.load_json(folder / "provenance.json"))
        _require(["config", "inputs", "environment", "files"], provenance, folder / "provenance.json")
        provenance["config"].setdefault("own_data", False)  # The first release had neither this nor side remarks.
        if "tables/claims.csv" not in provenance["files"]:  # `vmflearn cluster` judges no claims.
            return cls(provenance, pd.DataFrame(columns=COLUMNS), pd.DataFrame(columns=CHECK_COLUMNS))
        claims = _read_effects(folder / "tables" / "claims.csv", COLUMNS)
        required = [column for column in CHECK_COLUMNS if column != "decides"]
        checks = _read_effects(folder / "tables" / "claim_checks.csv", required)
        return cls(provenance, claims, checks if "decides" in checks else checks.assign(decides=True))


def _read_effects(path: Path, columns: list[str]) -> pd.DataFrame:
    """A table that was edited in a spreadsheet may no longer be as the run wrote it."""
    table = read_result(path)
    _require(columns, table, path)
    has_numbers = all(is_numeric_dtype(table[column]) for column in ("effect", "low", "high"))
    has_claims = table["id"].astype(str).str.fullmatch(r"C\d+").all() and table["measure"].notna().any()
    if not (has_numbers and has_claims):
        raise UserError(f"{path} is damaged: each row needs a claim's id, and numbers as its effect, low and high.")
    return table


def _require(names: list[str], content: Container[str], path: Path) -> None:
    missing = [name for name in names if name not in content]
    if missing:
        raise UserError(f"{path} is damaged: it lacks {', '.join(missing)}.")


def is_comparable(run: Results) -> bool:
    if run.provenance["config"]["own_data"]:
        return False
    origins = run.provenance["inputs"].values()
    if origins:
        return any(origin["paper_data"] for origin in origins)
    # Only the simulations ran.
    return bool((run.claims["verdict"] != NOT_TESTED).any())


def compare(
    run: Results, other: Results, title: str = "Against the reference run", sides: Sides = ("here", "there")
) -> Comparison:
    """Verdicts and effects count only for the claims that both runs test."""
    verdicts = _tested(run).merge(_tested(other), on="id", suffixes=("", "_other"))
    effects = _pair_effects(run.checks[run.checks["id"].isin(verdicts["id"])], other.checks)
    ours = run.provenance["config"]
    theirs = other.provenance["config"]
    shared = [experiment for experiment in ours["experiments"] if experiment in theirs["experiments"]]
    if not shared:
        return {"line": f"{title}: they have no experiment in common.", "rows": []}

    rows = []
    unlike = []
    for experiment in shared:
        ids = [claim.id for claim in CLAIMS[experiment]]
        row = {
            "experiment": experiment,
            **_compare_inputs(experiment, run.provenance, other.provenance),
            "settings": _compare_settings(experiment, ours, theirs),
            "verdicts": _agreement(verdicts[verdicts["id"].isin(ids)], sides),
            "effects furthest apart": _largest_difference(effects[effects["id"].isin(ids)], in_full=True),
        }
        rows.append(row)
        unlike += [f"{experiment} {kind}" for kind in ("data", "model", "settings") if row[kind] not in {"same", ""}]

    parts = [f"not the same in {', '.join(unlike)}" if unlike else "the same data, models and settings"]
    parts.append(_agreement(verdicts, sides))
    if not effects.empty:
        parts.append(_largest_difference(effects, in_full=False))
    return {"line": f"{title}: {'; '.join(parts)}.", "rows": rows}


def _tested(run: Results) -> pd.DataFrame:
    return run.claims[run.claims["verdict"] != NOT_TESTED]


def _compare_inputs(experiment: str, run: Provenance, other: Provenance) -> dict[str, str]:
    if experiment not in run["inputs"]:
        return {"data": "", "model": "", "precision": ""}
    ours = run["inputs"][experiment]
    theirs = other["inputs"][experiment]
    our_precision = ours["model"].get("precision", "unknown")
    their_precision = theirs["model"].get("precision", "unknown")
    return {
        "data": "same" if _content(ours["data"]) == _content(theirs["data"]) else "other",
        "model": "same" if _weights(ours["model"]) == _weights(theirs["model"]) else "other",
        "precision": "same" if our_precision == their_precision else f"{our_precision}, not {their_precision}",
    }


def _content(data: DataRecord) -> object:
    """Given vectors are known only by their files, and the built-in digits only by their name."""
    return data.get("rows_digest") or set(data["sha256"].values()) or data["name"]


def _weights(model: ModelRecord) -> object:
    return weights_of(model["sha256"]) or set(model["sha256"].values()) or model["name"]


def _compare_settings(experiment: str, config: dict[str, Any], other: dict[str, Any]) -> str:
    ours = _settings_of(experiment, config)
    theirs = _settings_of(experiment, other)
    changed = [key for key in ours if key in theirs and key not in IGNORED_SETTINGS and ours[key] != theirs[key]]
    return f"other {', '.join(changed)}" if changed else "same"


def _settings_of(experiment: str, config: dict[str, Any]) -> dict[str, Any]:
    """A run of the first release has no section `cluster`."""
    clustering = {f"cluster.{key}": value for key, value in config.get("cluster", {}).items()}
    return config[experiment] | clustering | {"seed": config["seed"]}


def _agreement(verdicts: pd.DataFrame, sides: Sides) -> str:
    if verdicts.empty:
        return "no claim is tested in both"
    unlike = verdicts[verdicts["verdict"] != verdicts["verdict_other"]]
    tally = f"{len(verdicts) - len(unlike)} of {len(verdicts)} verdicts agree"
    here, there = sides
    changes = "; ".join(f"{row.id}: {row.verdict} {here}, {row.verdict_other} {there}" for row in unlike.itertuples())
    return f"{tally} ({changes})" if changes else tally


def _pair_effects(checks: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Side remarks are left out. Some rest on t-SNE and UMAP, whose layouts differ between machines."""
    ours = named_without_k(checks[(checks["id"] != TIMED) & checks["decides"].astype(bool)])
    pairs = ours.merge(named_without_k(other), on=["id", "check"], suffixes=("", "_other"))
    return pairs.assign(distance=(pairs["effect"] - pairs["effect_other"]).abs()).dropna(subset="distance")


def named_without_k(checks: pd.DataFrame) -> pd.DataFrame:
    """Some checks show their worst k, which need not be the same in both runs."""
    return checks.assign(check=checks["measure"].str.replace(AT_K, "", regex=True))


def _largest_difference(effects: pd.DataFrame, in_full: bool) -> str:
    if effects.empty:
        return ""
    row = effects.loc[effects["distance"].idxmax()]
    if row["distance"] < EQUAL_EFFECTS:
        return "the effects are equal"
    if not in_full:
        return f"effects differ by at most {row['distance']:.2g} ({row['id']})"
    here = with_interval(*row[["effect", "low", "high"]])
    there = with_interval(*row[["effect_other", "low_other", "high_other"]])
    return f"{row['id']}, {row['measure']}: {here} here, {there} there"
