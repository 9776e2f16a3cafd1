"""A run beside another, which is usually the reference run: their inputs, settings, verdicts and effects."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypedDict

import pandas as pd
from pandas.api.types import is_numeric_dtype

from vmflearn.configuration import differences
from vmflearn.errors import UserError
from vmflearn.paper.claims import NOT_TESTED
from vmflearn.paper.verdicts import CHECK_COLUMNS, CLAIMS, COLUMNS, outcomes_in_words
from vmflearn.report.formatting import with_interval
from vmflearn.report.provenance import Provenance, read_provenance
from vmflearn.storage import migrations
from vmflearn.storage.formats import DataRecord, ModelRecord, weights_of
from vmflearn.storage.tables import read_result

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

Row = tuple[str, str, str]  # what is compared, and its text in each run
DIFFERS = "* "
AGREES = "  "
MISSING = "–"


class Comparison(TypedDict, total=False):
    """It is empty for a run that is not compared."""

    line: str  # for the console
    rows: list[dict[str, str]]  # the report's table: for each experiment, the cells by their headings


@dataclass(frozen=True)
class Results:
    provenance: Provenance
    claims: pd.DataFrame
    checks: pd.DataFrame

    @classmethod
    def read(cls, folder: Path) -> "Results":
        provenance = read_provenance(folder)
        if provenance is None:
            raise UserError(f"{folder} is not a finished run or a snapshot: it has no provenance.json.")
        if "tables/claims.csv" not in provenance["files"]:  # `vmflearn text` and `cluster` judge no claims.
            return cls(provenance, pd.DataFrame(columns=COLUMNS), pd.DataFrame(columns=CHECK_COLUMNS))
        claims = _read_effects(folder / "tables" / "claims.csv", COLUMNS)
        required = [column for column in CHECK_COLUMNS if column != "decides"]
        checks = _read_effects(folder / "tables" / "claim_checks.csv", required)
        return cls(provenance, claims, migrations.upgrade_checks(checks))


def _read_effects(path: Path, columns: list[str]) -> pd.DataFrame:
    """A table that was edited in a spreadsheet may no longer be as the run wrote it."""
    table = read_result(path)
    missing = [column for column in columns if column not in table]
    if missing:
        raise UserError(f"{path} is damaged: it lacks {', '.join(missing)}.")
    has_numbers = all(is_numeric_dtype(table[column]) for column in ("effect", "low", "high"))
    has_claims = table["id"].astype(str).str.fullmatch(r"C\d+").all() and table["measure"].notna().any()
    if not (has_numbers and has_claims):
        raise UserError(f"{path} is damaged: each row needs a claim's id, and numbers as its effect, low and high.")
    return table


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
        kinds = ("data", "model", "precision", "settings")
        unlike += [f"{experiment} {kind}" for kind in kinds if row[kind] not in {"same", ""}]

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
    clustering = {f"cluster.{key}": value for key, value in config["cluster"].items()}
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


def side_by_side(first_folder: Path, second_folder: Path) -> str:
    first = Results.read(first_folder)
    second = Results.read(second_folder)
    sections = [_title("A", first_folder, first) + "\n" + _title("B", second_folder, second)]

    if settings := _settings(first.provenance["config"], second.provenance["config"]):
        sections.append(_aligned([("Settings that differ", "A", "B"), *settings]))
    if claims := _claims(first, second):
        sections.append(_aligned([("Verdicts and effects; * marks any difference", "A", "B"), *claims]))
    for letter, run in (("A", first), ("B", second)):
        if run.provenance["config"]["own_data"]:
            sections.append("\n  ".join([f"What {letter} found:", *run.provenance["answer"]]))

    sections.append(compare(first, second, title="A against B", sides=("in A", "in B"))["line"])
    return "\n\n".join(sections)


def _title(letter: str, folder: Path, run: Results) -> str:
    environment = run.provenance["environment"]
    commit = environment.get("commit") or "unknown"
    lines = [f"{letter}: {folder} (vmflearn {environment['vmflearn']}, commit {commit[:7]})"]
    for origin in run.provenance["inputs"].values():
        precision = origin["model"].get("precision")
        lines.append(origin["caption"] + (f" Embedded in {precision}." if precision else ""))
    return "\n   ".join(lines)


def _settings(first: dict[str, Any], second: dict[str, Any]) -> list[Row]:
    """Of the sections that both runs used. A run of an earlier release may lack some settings."""
    sections = [experiment for experiment in first["experiments"] if experiment in second["experiments"]]
    sections.append("cluster")

    changes = [(key, first[key], second[key]) for key in ("experiments", "seed") if first[key] != second[key]]
    for section in sections:
        shared = {key: value for key, value in second[section].items() if key in first[section]}
        changes += differences(first[section], shared, f"{section}.")
    return [(AGREES + key, _as_setting(one), _as_setting(other)) for key, one, other in changes]


def _as_setting(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _claims(first: Results, second: Results) -> list[Row]:
    """Each claim that a run measured, and beneath it the checks that decided it in either run."""
    runs = (first, second)
    measured = [claim_id for run in runs for claim_id in run.checks["id"]]
    rows = []
    for claim_id in sorted(set(measured), key=lambda name: int(name.removeprefix("C"))):
        claims = [run.claims[run.claims["id"] == claim_id] for run in runs]
        one, other = (outcomes_in_words(claim).get(claim_id, MISSING) for claim in claims)
        rows.append(((AGREES if one == other else DIFFERS) + claim_id, one, other))

        deciding = named_without_k(pd.concat(claims).fillna({"measure": ""}))["check"]
        rows += [_effects(claim_id, check, runs) for check in deciding.unique() if check]
    return rows


def _effects(claim_id: str, check: str, runs: tuple[Results, Results]) -> Row:
    texts = []
    effects = []
    for run in runs:
        checks = named_without_k(run.checks)
        found = checks[(checks["id"] == claim_id) & (checks["check"] == check)]
        texts.append(MISSING if found.empty else _as_effect(found.iloc[0]))
        effects += found["effect"].dropna().tolist()
    # Times always differ, so they count only if one run lacks them.
    is_apart = len(effects) == 2 and claim_id != TIMED and abs(effects[0] - effects[1]) >= EQUAL_EFFECTS
    differs = is_apart or len(effects) == 1
    return f"{DIFFERS if differs else AGREES}  {check}", texts[0], texts[1]


def _as_effect(check: pd.Series) -> str:
    at_k = "".join(AT_K.findall(check["measure"]))
    return with_interval(check["effect"], check["low"], check["high"]) + at_k


def _aligned(rows: list[Row]) -> str:
    name_width = max(len(name) for name, _, _ in rows)
    first_width = max(len(first) for _, first, _ in rows)
    return "\n".join(f"{name:{name_width}}  {first:{first_width}}  {second}" for name, first, second in rows)
