import warnings
from pathlib import Path
from typing import Any

from vmflearn.engine.fingerprint import PACKAGES, version
from vmflearn.engine.step import log_folders
from vmflearn.readers.labels import some
from vmflearn.report.page import render
from vmflearn.report.provenance import environment, jobs_behind, stage_costs
from vmflearn.storage import formats
from vmflearn.storage.files import write_text
from vmflearn.storage.tables import read_result


def run(
    figures: list[Path],
    tables: list[Path],
    mixtures: list[Path],
    origins: list[Path],
    page: Path,
    provenance: Path,
    config: dict[str, Any],
    changed: list[Any],
) -> None:
    logs = log_folders(page.parent, Path(config["cache_dir"]).expanduser())
    products = {*figures, *tables, *mixtures}
    present = {path for folder in ("figures", "tables", "mixtures") for path in (page.parent / folder).glob("[!.]*")}
    if left_over := sorted(present - products):
        warnings.warn(f"Not part of this run, and possibly out of date: {some(left_over, 5)}", stacklevel=1)
    jobs = jobs_behind([*figures, *tables], logs)
    record = {
        "config": config,
        "changed_settings": changed,
        "inputs": {path.parent.name: formats.load_json(path) for path in origins},
        "environment": environment({name: version(name) for name in ("vmflearn", "snakemake", *PACKAGES)}),
        "stages": stage_costs(jobs),
        "warnings": list(dict.fromkeys(line for job in jobs for line in job.get("warnings", []))),
        "files": sorted(path.relative_to(page.parent).as_posix() for path in products),
    }
    formats.save_json(provenance, record)
    pictures = {path.stem: path.read_bytes() for path in figures if path.suffix == ".png"}
    results = {path.stem: read_result(path) for path in tables if path.suffix == ".csv"}
    write_text(page, render(results, pictures, record))
