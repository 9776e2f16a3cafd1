"""The part of a run that is small enough to commit, with a README.md of every verdict, figure and caption."""

import re
import shutil
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from vmflearn.errors import UserError
from vmflearn.paper.claims import NOT_TESTED, ON_OTHER_DATA
from vmflearn.paper.comparison import Results
from vmflearn.paper.report import figures_of
from vmflearn.paper.verdicts import CLAIMS, opening
from vmflearn.report.formatting import with_interval
from vmflearn.report.provenance import read_provenance
from vmflearn.storage.files import write_text
from vmflearn.storage.tables import read_result

KEPT = ("figures/*.png", "tables/*.csv", "provenance.json")
TOO_LONG = {"text_predictions.csv", "text_assignments.csv", "image_assignments.csv"}
MOST_COLOUR_ERROR = 0.25  # of 255, as the mean over pixels. With more, colour bars band and pale areas change hue.

FIRST_LINE = "<!-- Written by `vmflearn snapshot`, which replaces this file. -->"
PAPER = (
    "[*Learning over von Mises–Fisher Distributions via a Wasserstein-like Geometry*](https://arxiv.org/abs/2504.14164)"
)
HOW_TO_READ = (
    "WL is the paper's distance between two von Mises–Fisher (vMF) distributions, and L2 is the distance between their "
    "densities. KNN classifies by the k nearest neighbours, MDS is multidimensional scaling, and K is the number of "
    "components in a mixture. A draw is one simulated data set. The four types are distributions on the circle that "
    "point north or south, with a high or a low concentration κ.\n\n"
    "Effects have their 95% intervals. A claim gets the worst outcome of its checks, and is shown with the first check "
    "that has this outcome. A side remark decides nothing."
)
MARKUP = re.compile(r"([\\`*_\[\]<>|#&~$!])")


def copy_run(run: Path, destination: Path) -> int:
    """Copy into a new folder or over an earlier snapshot, and return the size in bytes."""
    provenance = read_provenance(run)
    if provenance is None:
        raise UserError(f"{run} is not a finished run: it has no provenance.json.")

    earlier = {path for pattern in KEPT for path in destination.glob(pattern)}
    readme = destination / "README.md"
    if readme.is_file() and readme.read_bytes().startswith(FIRST_LINE.encode()):
        earlier.add(readme)
    present = {path for path in destination.rglob("*") if path.is_file()}
    is_snapshot = present == earlier and destination / "provenance.json" in present
    if present and not is_snapshot:
        raise UserError(f"{destination} holds files that are not a snapshot's. Choose an empty folder.")
    if run.resolve() == destination.resolve():
        raise UserError(f"{destination} is the run itself. Choose another folder.")

    current = {run / name for name in ("provenance.json", *provenance["files"])}
    kept = [path for pattern in KEPT for path in run.glob(pattern) if path in current and path.name not in TOO_LONG]
    copies = {destination / path.relative_to(run): path for path in kept}
    page = snapshot_page(run, {path.relative_to(run).as_posix() for path in kept})
    for copy, path in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix == ".png":
            _copy_smaller(path, copy)
        else:
            shutil.copyfile(path, copy)

    for outdated in earlier - set(copies):
        outdated.unlink()
    write_text(readme, page)
    return sum(copy.stat().st_size for copy in [readme, *copies])


def _copy_smaller(figure: Path, copy: Path) -> None:
    """Most plots look the same with 256 colours, and their files are then about a third of the size."""
    with Image.open(figure) as image:
        full = image.convert("RGB")
        paletted = full.quantize(256, Image.Quantize.MAXCOVERAGE)
        errors = abs(np.array(paletted.convert("RGB"), int) - np.array(full, int)).max(axis=2)
        chosen = paletted if errors.mean() < MOST_COLOUR_ERROR else full
        chosen.save(copy, optimize=True, dpi=image.info.get("dpi"))


def snapshot_page(folder: Path, files: Collection[str]) -> str:
    """`files` are those of the run in `folder` that the snapshot has."""
    run = Results.read(folder)
    if run.provenance["config"]["own_data"]:
        paragraphs = [*_heading("Results", run), *map(as_text, run.provenance["answer"])]
    else:
        paragraphs = [*_heading("Does the paper hold?", run), *_verdicts(run, folder, files)]
    return "\n\n".join([FIRST_LINE, *paragraphs, *_figures(run, files)]) + "\n"


def as_text(text: str) -> str:
    """Users' text on one line, kept from being read as Markdown."""
    return MARKUP.sub(r"\\\1", " ".join(text.split()))


def _heading(title: str, run: Results) -> list[str]:
    config = run.provenance["config"]
    environment = run.provenance["environment"]
    commit = f", at commit {environment['commit']}" if environment.get("commit") else ""
    paragraphs = [
        f"# {title}",
        f"The paper is {PAPER}, by You, Shung and Giuffrè. "
        f"This is the run “{as_text(config['name'])}” of vmflearn {environment['vmflearn']}{commit}. "
        "[provenance.json](provenance.json) has its settings, checksums, versions and times.",
    ]
    if config["not_the_paper"]:
        paragraphs.append(f"**This run is not the paper.** {as_text(config['not_the_paper'])}")
    if origins := run.provenance["inputs"]:
        paragraphs.append(
            "\n".join(f"- **{name.capitalize()}.** {as_text(origins[name]['caption'])}" for name in origins)
        )
    return paragraphs


def _verdicts(run: Results, folder: Path, files: Collection[str]) -> list[str]:
    tables = {"claims": run.claims}
    for_advice = {name: f"tables/{name}.csv" for name in ("text_differences", "text_spread")}
    if all(path in files for path in for_advice.values()):
        tables |= {name: read_result(folder / path) for name, path in for_advice.items()}
    paragraphs = [*map(as_text, opening(tables)), "## Verdicts", HOW_TO_READ]

    for experiment in run.provenance["config"]["experiments"]:
        claims = run.claims[run.claims["id"].isin([claim.id for claim in CLAIMS[experiment]])]
        paragraphs += [f"### {experiment.capitalize()}", _table_of_claims(claims)]
        paragraphs += ["<details><summary>The criterion and the checks of each claim</summary>"]
        for claim in claims.itertuples():
            paragraphs.append(f"**{claim.id}. {as_text(claim.claim)}** ({claim.place}.) {as_text(claim.criterion)}")
            paragraphs.append(_table_of_checks(run.checks[run.checks["id"] == claim.id]))
        paragraphs += [as_text(scope) for scope in claims["scope"].unique()]
        paragraphs.append("</details>")
    return paragraphs


def _table_of_claims(claims: pd.DataFrame) -> str:
    rows = []
    for claim in claims.itertuples():
        verdict = f"**{claim.verdict}**"
        if claim.verdict == NOT_TESTED and claim.on_this_data in ON_OTHER_DATA:
            verdict += f"; with this run's data and model: {ON_OTHER_DATA[claim.on_this_data]}"
        evidence = f"{as_text(claim.measure)}: {with_interval(claim.effect, claim.low, claim.high)}"
        rows.append([claim.id, as_text(claim.claim), verdict, evidence])
    return _table(["", "the paper says", "verdict", "evidence"], rows)


def _table_of_checks(checks: pd.DataFrame) -> str:
    rows = []
    for check in checks.itertuples():
        outcome = ON_OTHER_DATA.get(check.outcome, check.outcome)
        effect = with_interval(check.effect, check.low, check.high)
        rows.append(
            [as_text(check.measure), effect, check.needs, outcome if check.decides else f"a side remark: {outcome}"]
        )
    return _table(["check", "effect", "rule", "outcome"], rows)


def _table(headings: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [headings, ["---"] * len(headings), *rows])


def _figures(run: Results, files: Collection[str]) -> list[str]:
    config = run.provenance["config"]
    papers = {f"figures/{figure.name}.png": figure for figure in figures_of(config["experiments"])}
    paragraphs = ["## Figures"]
    for name in sorted(files):
        if name.endswith(".png") and name not in papers:  # The figures of users' own clusters have no caption.
            paragraphs.append(f"![{Path(name).stem.replace('_', ' ')}]({name})")

    for name, figure in papers.items():
        if name not in files:
            continue
        paragraphs += [f"### {figure.title}", f"![{figure.title}]({name})", as_text(figure.caption.format(**config))]
        links = [
            f"[{as_text(table)}.csv](tables/{table}.csv)" for table in figure.shown if f"tables/{table}.csv" in files
        ]
        paragraphs.append(f"Numbers: {', '.join(links)}.")
    return paragraphs
