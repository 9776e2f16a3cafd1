from pathlib import Path
from typing import Any

from vmflearn.cli.fingerprint import PACKAGES, version
from vmflearn.data import storage
from vmflearn.data.files import write_text
from vmflearn.data.results import read_result
from vmflearn.report.page import render
from vmflearn.report.provenance import environment, stage_costs


def run(
    figures: list[Path],
    tables: list[Path],
    origins: list[Path],
    page: Path,
    provenance: Path,
    config: dict[str, Any],
    changed: list[Any],
) -> None:
    cache = Path(config["cache_dir"]).expanduser()
    logs = [page.parent / "logs", *cache.glob("*/*/logs"), cache / "logs" / "download"]
    record = {
        "config": config,
        "changed_settings": changed,
        "inputs": {path.parent.name: storage.load_json(path) for path in origins},
        "environment": environment({name: version(name) for name in ("vmflearn", "snakemake", *PACKAGES)}),
        "stages": stage_costs([*figures, *tables], logs),
    }
    storage.save_json(provenance, record)
    pictures = {path.stem: path.read_bytes() for path in figures if path.suffix == ".png"}
    write_text(page, render({path.stem: read_result(path) for path in tables}, pictures, record))
