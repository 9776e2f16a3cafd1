"""report.html: one file that needs nothing else."""

import base64
import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml
from markdown_it import MarkdownIt

from vmflearn.readers.labels import class_counts
from vmflearn.report.catalogue import figures_of
from vmflearn.report.leftovers import tidy
from vmflearn.report.opening import opening
from vmflearn.report.provenance import environment, jobs_behind, log_folders, stage_costs
from vmflearn.report.reference import Results, compare, is_comparable
from vmflearn.storage import formats
from vmflearn.storage.files import write_text
from vmflearn.storage.tables import read_result, show

MOST_ROWS = 150  # The page shows only the first rows of a longer table. Its CSV has them all.
FIRST_ROWS, MOST_CLASSES = 20, 25


def render(
    tables: Mapping[str, pd.DataFrame],
    pictures: Mapping[str, bytes],
    provenance: dict[str, Any],
    findings: Mapping[str, Any],
    comparison: Mapping[str, Any],
    departures: str = "",
) -> str:
    config, loader = provenance["config"], jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters |= {"show": show, "as_matrix": as_matrix}
    environment.filters["excerpt"] = lambda table: table if len(table) <= MOST_ROWS else table.head(FIRST_ROWS)
    return environment.get_template("own.html" if config["own_data"] else "paper.html").render(
        provenance=provenance,
        findings=findings,
        comparison=comparison,
        compared=pd.DataFrame(comparison.get("rows", [])),
        command=shlex.join(["vmflearn", "predict", f"results/{config['name']}", "NEW", "--output", "predicted.csv"]),
        **({} if config["own_data"] else _verdicts(tables)),
        config=config,
        figures=[figure for figure in figures_of(config["experiments"]) if figure.name in pictures],
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        tables=tables,
        stages=pd.DataFrame(provenance["stages"]),
        departures=departures_of(config["experiments"], departures),
        settings=yaml.safe_dump(config, sort_keys=False, allow_unicode=True),
    )


def _verdicts(tables: Mapping[str, pd.DataFrame]) -> dict[str, Any]:
    return {
        "opening": opening(tables),
        "claims": tables["claims"].to_dict("records"),
        "checks": {name: part.to_dict("records") for name, part in tables["claim_checks"].groupby("id")},
        "tally": tables["claims"]["verdict"].value_counts().to_dict(),
    }


def departures_of(experiments: list[str], markdown: str) -> str:
    """As HTML, the sections of docs/departures.md that apply to these experiments."""
    sections = {section.partition("\n")[0].lower(): section for section in markdown.split("\n## ")[1:]}
    wanted = [section for title, section in sections.items() if title in ("all experiments", *experiments)]
    return MarkdownIt().render("".join(f"\n### {section}" for section in wanted))


def as_matrix(confusion: pd.DataFrame) -> pd.DataFrame:
    """Shares of each true class, for the largest classes."""
    counts = confusion.pivot_table("count", "label", "predicted", "sum", fill_value=0)
    totals = counts.sum(axis=1)
    shown = list(class_counts(totals.nlargest(MOST_CLASSES).index))
    return counts.div(totals, axis=0).reindex(index=shown, columns=shown, fill_value=0)


def write_report(
    figures: list[Path],
    tables: list[Path],
    mixtures: list[Path],
    origins: list[Path],
    findings: list[Path],
    predictors: list[Path],
    page: Path,
    provenance: Path,
    comparison: Path,
    config: dict[str, Any],
    changed: list[Any],
    versions: dict[str, str | None],
    reference: dict[str, str] | None,
    departures: str,
) -> None:
    """`reference` has the `folder` of the reference run, where that is at hand."""
    logs = log_folders(page.parent, Path(config["cache_dir"]).expanduser())
    products = {*figures, *tables, *mixtures, *predictors}
    tidy(page.parent, products, origins, config["own_data"])
    jobs = jobs_behind([*figures, *tables, *predictors], logs)
    found = {path.parent.name: formats.load_json(path) for path in findings}
    record = {
        "answer": [line for each in found.values() for line in each["answer"]],
        "config": config,
        "changed_settings": changed,
        "inputs": {path.parent.name: formats.load_json(path) for path in origins},
        "environment": environment(versions),
        "stages": stage_costs(jobs),
        "warnings": list(dict.fromkeys(line for job in jobs for line in job.get("warnings", []))),
        "files": sorted(path.relative_to(page.parent).as_posix() for path in products),
    }
    formats.save_json(provenance, record)
    pictures = {path.stem: path.read_bytes() for path in figures if path.suffix == ".png"}
    results = {path.stem: read_result(path) for path in tables if path.suffix == ".csv"}
    run = Results(record, results.get("claims"), results.get("claim_checks"))
    compared = compare(run, Results.read(Path(reference["folder"]))) if reference and is_comparable(run) else {}
    formats.save_json(comparison, compared)
    write_text(page, render(results, pictures, record, found, compared, departures))
