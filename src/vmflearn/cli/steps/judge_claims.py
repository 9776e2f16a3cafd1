from pathlib import Path
from typing import Any

from vmflearn.report.verdicts import judge
from vmflearn.storage import formats
from vmflearn.storage.tables import read_result, write_table


def run(
    tables: list[Path],
    origins: list[Path],
    claims: Path,
    claim_checks: Path,
    resized: list[list[Any]],
    may_be_paper: bool,
) -> None:
    """`resized` has each size that differs from the paper's: its key, the paper's value and this run's."""
    evidence = {path.stem: read_result(path) for path in tables}
    inputs = {path.parent.name: formats.load_json(path) for path in origins}
    if "type_separation" in evidence:
        caption = f"Simulated, in {evidence['type_separation']['draw'].nunique()} draws."
        as_in_paper = may_be_paper and not any(key.startswith("simulations.") for key, *_ in resized)
        inputs["simulations"] = {"paper_data": as_in_paper, "paper_model": True, "caption": caption}
    for key, paper, here in resized:
        if origin := inputs.get(key.partition(".")[0]):
            origin["caption"] += f" {key} is {here or 'all'}, not the paper's {paper}."
    for path, table in zip((claims, claim_checks), judge(evidence, inputs), strict=True):
        write_table(path, table)
