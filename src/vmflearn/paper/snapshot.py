"""The part of a run that is small enough to commit, with a README.md of every verdict, figure and caption."""

import os
import re
import shutil
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from vmflearn.configuration import PIPELINE
from vmflearn.errors import UserError
from vmflearn.paper.claims import ON_OTHER_DATA
from vmflearn.paper.comparison import Results
from vmflearn.paper.drawing import PaperFigure
from vmflearn.paper.report import figures_of
from vmflearn.paper.verdicts import (
    CLAIMS,
    EVIDENCE,
    GISTS,
    GLOSSARY,
    VERSION_JUDGED,
    opening,
    outcomes_in_words,
    when_to_use_wl,
)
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
    page = snapshot_page(run, {path.relative_to(run).as_posix() for path in kept}, destination)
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


def snapshot_page(folder: Path, files: Collection[str], destination: Path) -> str:
    """`files` are those of the run in `folder` that the snapshot in `destination` has."""
    run = Results.read(folder)
    if run.provenance["config"]["own_data"]:
        paragraphs = [*_heading("Results", run), *map(as_text, run.provenance["answer"])]
    else:
        paragraphs = [*_heading("Does the paper hold?", run), _caveats(destination), *_verdicts(run, folder, files)]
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


def _caveats(destination: Path) -> str:
    method = "the manual's page “Method”"
    if destination.resolve().is_relative_to(PIPELINE):  # Only within the clone does a link lead to the manual.
        method = (
            f"[the method]({os.path.relpath(PIPELINE, destination.resolve())}/docs/method.md#how-a-claim-is-judged)"
        )
    return f"{VERSION_JUDGED} Some criteria were revised after pilot runs, and {method} says how."


def _verdicts(run: Results, folder: Path, files: Collection[str]) -> list[str]:
    outcomes = outcomes_in_words(run.claims)
    main_claims = [[claim_id, gist, f"**{outcomes[claim_id]}**"] for claim_id, gist in GISTS.items()]
    paragraphs = [" ".join(opening(run.claims)), _table(["", "its main claims are that", "verdict"], main_claims)]
    for_advice = {name: f"tables/{name}.csv" for name in ("text_differences", "text_spread")}
    if all(path in files for path in for_advice.values()):
        paragraphs.append(when_to_use_wl({name: read_result(folder / path) for name, path in for_advice.items()}))

    paragraphs += ["## Verdicts", GLOSSARY, HOW_TO_READ]
    figures = {figure.name: figure for figure in figures_of(CLAIMS) if f"figures/{figure.name}.png" in files}

    for experiment in run.provenance["config"]["experiments"]:
        claims = run.claims[run.claims["id"].isin([claim.id for claim in CLAIMS[experiment]])]
        paragraphs += [f"### {experiment.capitalize()}", _table_of_claims(claims, figures)]
        paragraphs += ["<details><summary>The criterion and the checks of each claim</summary>"]
        for claim in claims.itertuples():
            paragraphs.append(f"**{claim.id}. {as_text(claim.claim)}** ({claim.place}.) {as_text(claim.criterion)}")
            paragraphs.append(_table_of_checks(run.checks[run.checks["id"] == claim.id]))
        paragraphs += [as_text(scope) for scope in claims["scope"].unique()]
        paragraphs.append("</details>")
    return paragraphs


def _table_of_claims(claims: pd.DataFrame, figures: dict[str, PaperFigure]) -> str:
    outcomes = outcomes_in_words(claims)
    rows = []
    for claim in claims.itertuples():
        effect = f"{as_text(claim.measure)}: {with_interval(claim.effect, claim.low, claim.high)}"

        evidence = EVIDENCE[claim.id]
        links = [_link_to_table(evidence.table)]
        if figure := figures.get(evidence.figure):
            links.insert(0, f"[{figure.label}, {evidence.panel}](#{_anchor(figure.title)})")
        rows.append([claim.id, as_text(claim.claim), f"**{outcomes[claim.id]}**", effect, "; ".join(links)])
    return _table(["", "the paper says", "verdict", "evidence", "see"], rows)


def _link_to_table(name: str) -> str:
    return f"[{as_text(name)}.csv](tables/{name}.csv)"


def _anchor(heading: str) -> str:
    """As GitHub makes it."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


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
    makers = run.provenance.get("makers", {})

    def made_by(name: str) -> str:
        return " (rule `{rule}`, in `{function}`)".format(**makers[name]) if name in makers else ""

    paragraphs = ["## Figures"]
    for name in sorted(files):
        if name.endswith(".png") and name not in papers:  # The figures of users' own clusters have no caption.
            paragraphs.append(f"![{Path(name).stem.replace('_', ' ')}]({name})")

    for name, figure in papers.items():
        if name not in files:
            continue
        paragraphs += [f"### {figure.title}", f"![{figure.title}]({name})", as_text(figure.caption.format(**config))]
        tables = [_link_to_table(table) + made_by(table) for table in figure.shown if f"tables/{table}.csv" in files]
        paragraphs.append(f"Files: [{as_text(figure.name)}.png]({name}){made_by(figure.name)}; {'; '.join(tables)}.")
    return paragraphs
