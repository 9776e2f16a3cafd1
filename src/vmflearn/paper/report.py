"""report.html and provenance.json of a run of the workflow."""

import base64
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NotRequired, TypedDict, cast

import pandas as pd
from markdown_it import MarkdownIt

from vmflearn._reduction import METHODS
from vmflearn.paper.claims import ON_OTHER_DATA
from vmflearn.paper.comparison import Comparison, Results, compare, is_comparable
from vmflearn.paper.drawing import PaperFigure
from vmflearn.paper.images import figures as images
from vmflearn.paper.origin import Description, origins_of
from vmflearn.paper.simulations import figures as simulations
from vmflearn.paper.text import figures as text
from vmflearn.paper.verdicts import (
    CLAIMS,
    EVIDENCE,
    GISTS,
    GLOSSARY,
    VERSION_JUDGED,
    console_lines,
    opening,
    outcomes_in_words,
    when_to_use_wl,
)
from vmflearn.report.folder import tidy
from vmflearn.report.formatting import rounded
from vmflearn.report.page import render
from vmflearn.report.provenance import Maker, Provenance, StageCost, commit
from vmflearn.storage import formats
from vmflearn.storage.files import write_text
from vmflearn.storage.tables import read_result

FIGURES = {"simulations": simulations.FIGURES, "text": text.FIGURES, "images": images.FIGURES}
TEMPLATES = Path(__file__).with_name("templates")
MOST_ROWS = 150  # The page shows only the first rows of a longer table. Its CSV has them all.
FIRST_ROWS = 20
OUR_MIXTURE = re.compile(rf"(direct|{'|'.join(METHODS)})_\d+\.npz")


class JobRecord(TypedDict):
    """What `pipeline/step.py` leaves beside a job's log."""

    step: str  # the rule's name
    function: str
    seconds: float
    note: str | None
    warnings: NotRequired[list[str]]
    peak_mb: float
    finished: float  # in seconds since the epoch
    input: list[str]
    output: list[str]


def figures_of(studies: Collection[str]) -> list[PaperFigure]:
    """In the report's order."""
    figures = [figure for study in studies for figure in FIGURES[study]]
    return sorted(figures, key=lambda figure: (figure.name.startswith("extra"), figure.name))


def write_report(
    products: list[Path],
    page: Path,
    provenance: Path,
    ending: Path,
    config: dict[str, Any],
    changed: list[tuple[str, Any, Any]],
    descriptions: dict[str, Description],
    reference: dict[str, str] | None,
    departures: str,
    versions: dict[str, str | None],
    vectors: Sequence[Path] = (),
    findings: Sequence[Path] = (),
) -> None:
    """`ending` gets the console's last lines. `reference` has the `folder` of the reference run, if there is one."""
    folder = page.parent
    jobs = _read_records([folder / "logs", Path(config["cache_dir"], "logs", "download").expanduser()])
    tidy(folder, set(products), partial(_is_outdated, jobs, folder, config["own_data"]))

    behind = jobs_behind(products, jobs)
    found = [formats.load_json(path) for path in findings]
    record = Provenance(
        answer=[line for study in found for line in study["answer"]],
        config=config,
        changed_settings=changed,
        inputs=origins_of(vectors, descriptions),
        environment=versions | {"commit": commit()},
        stages=stage_costs(behind),
        warnings=list(dict.fromkeys(line for job in behind for line in job.get("warnings", []))),
        files=sorted(path.relative_to(folder).as_posix() for path in products),
        makers=makers_of(behind),
    )
    formats.save_json(provenance, dict(record))

    tables = {path.stem: read_result(path) for path in products if path.suffix == ".csv"}
    run = Results(record, tables["claims"], tables["claim_checks"])
    compared: Comparison = {}
    reference_claims = None
    if reference:
        reference_run = Results.read(Path(reference["folder"]))
        reference_claims = reference_run.claims
        compared = compare(run, reference_run) if is_comparable(run) else {}
    pictures = {path.stem: path.read_bytes() for path in products if path.suffix == ".png"}
    write_text(page, render_run(tables, pictures, record, found, compared, departures, reference_claims))
    verdicts = [*console_lines(run.claims, reference_claims), *([compared["line"]] if compared else [])]
    formats.save_json(ending, {"verdicts": verdicts, "answer": record["answer"]})


def _is_outdated(jobs: list[JobRecord], folder: Path, own_data: bool, leftover: Path) -> bool:
    """A run of the paper may be built one study at a time. So there, only mixtures older than the image vectors are."""
    is_mixture = bool(OUR_MIXTURE.fullmatch(leftover.name))
    if own_data:
        return is_mixture or any(str(leftover) in job["output"] for job in jobs)
    vectors = folder / "work" / "images" / "vectors.npz"
    return is_mixture and vectors.exists() and leftover.stat().st_mtime < vectors.stat().st_mtime


def render_run(
    tables: Mapping[str, pd.DataFrame],
    pictures: Mapping[str, bytes],
    provenance: Provenance,
    findings: list[dict[str, Any]],
    comparison: Comparison,
    departures: str = "",
    reference_claims: pd.DataFrame | None = None,
) -> str:
    """With `own_data`, the page leads with the `findings`, and has no verdicts."""
    config = provenance["config"]
    figures = [figure for figure in figures_of(config["experiments"]) if figure.name in pictures]
    linked = {name for figure in figures for name in figure.shown}
    if not config["own_data"]:
        linked |= {evidence.table for evidence in EVIDENCE.values()}
    return render(
        "appendix.html" if config["own_data"] else "paper.html",
        provenance,
        TEMPLATES,
        findings=findings,
        comparison=comparison,
        compared=pd.DataFrame(comparison.get("rows", [])),
        figures={figure.name: figure for figure in figures},
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        tables={name: tables[name] for name in sorted(linked) if name in tables},
        makers=provenance.get("makers", {}),
        excerpt=_excerpt,
        departures=departures_of(config["experiments"], departures),
        **({} if config["own_data"] else _verdicts(tables, reference_claims)),
    )


def _excerpt(table: pd.DataFrame) -> pd.DataFrame:
    part = table if len(table) <= MOST_ROWS else table.head(FIRST_ROWS)
    if "low" not in part or part.empty:
        return part
    # A value stands just before the limits of its interval.
    columns = [part.columns[part.columns.get_loc("low") - 1], "low", "high"]
    part = part.copy()
    part[columns] = [rounded(*numbers) for numbers in part[columns].to_numpy(float)]
    return part


def _verdicts(tables: Mapping[str, pd.DataFrame], reference: pd.DataFrame | None) -> dict[str, Any]:
    return {
        "opening": opening(tables["claims"], reference),
        "gists": GISTS,
        "outcomes": outcomes_in_words(tables["claims"]),
        "advice": when_to_use_wl(tables) if "text_differences" in tables else "",
        "version_judged": VERSION_JUDGED,
        "glossary": GLOSSARY,
        "studies": CLAIMS,
        "reference": {} if reference is None else outcomes_in_words(reference),
        "on_other_data": ON_OTHER_DATA,
        "claims": tables["claims"].set_index("id").to_dict("index"),
        "checks": {name: part.to_dict("records") for name, part in tables["claim_checks"].groupby("id")},
    }


def departures_of(experiments: list[str], markdown: str) -> str:
    """As HTML, the sections of docs/departures.md that apply to these experiments."""
    sections = {section.partition("\n")[0].lower(): section for section in markdown.split("\n## ")[1:]}
    wanted = [section for title, section in sections.items() if title in ("all experiments", *experiments)]
    return MarkdownIt().render("".join(f"\n### {section}" for section in wanted))


def jobs_behind(products: Iterable[Path], records: list[JobRecord]) -> list[JobRecord]:
    """Those of the jobs that these files descend from, whichever run did the work."""
    # A file that several jobs have written is the work of the last.
    makers = {Path(output): index for index, record in enumerate(records) for output in record["output"]}

    used = set()
    waiting = list(products)
    while waiting:
        index = makers.get(waiting.pop())
        if index is not None and index not in used:
            used.add(index)
            waiting += map(Path, records[index]["input"])
    return [records[index] for index in sorted(used)]


def makers_of(jobs: Iterable[JobRecord]) -> dict[str, Maker]:
    """For each figure and table. A figure is drawn by the function of its name, in its step's file."""
    makers = {}
    for job in jobs:
        for path in map(Path, job["output"]):
            if path.suffix == ".csv":
                makers[path.stem] = Maker(rule=job["step"], function=job["function"])
            elif path.suffix == ".png":
                makers[path.stem] = Maker(rule=job["step"], function=f"{job['function'].partition(':')[0]}:{path.stem}")
    return dict(sorted(makers.items()))


def _read_records(folders: Iterable[Path]) -> list[JobRecord]:
    """In the order in which the jobs finished."""
    records = []
    for folder in folders:
        for path in folder.glob("*.json"):
            try:
                records.append(cast(JobRecord, formats.load_json(path)))
            except formats.DamagedFileError:
                print(f"{path} is damaged, so its job's time is left out.")
    return sorted(records, key=lambda record: record["finished"])


def stage_costs(records: Iterable[JobRecord]) -> list[StageCost]:
    stages: dict[str, list[JobRecord]] = {}
    for record in records:
        stages.setdefault(record["step"], []).append(record)
    return [
        {
            "stage": stage,
            "jobs": len(jobs),
            "seconds": round(sum(job["seconds"] for job in jobs), 1),
            "longest_seconds": round(max(job["seconds"] for job in jobs), 1),
            "peak_mb": round(max(job["peak_mb"] for job in jobs)),
        }
        for stage, jobs in stages.items()
    ]
