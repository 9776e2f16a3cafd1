from pathlib import Path

from vmflearn.data import storage
from vmflearn.data.results import read_result, write_table
from vmflearn.report.claims.verdicts import judge


def run(tables: list[Path], origins: list[Path], claims: Path, claim_checks: Path, paper_simulations: bool) -> None:
    evidence = {path.stem: read_result(path) for path in tables}
    inputs = {path.parent.name: storage.load_json(path) for path in origins}
    if "type_separation" in evidence:
        sizes = "the paper's sizes" if paper_simulations else "other sizes than the paper's"
        caption = f"Simulated at {sizes}; {evidence['type_separation']['draw'].nunique()} draws."
        inputs["simulations"] = {"paper_data": paper_simulations, "paper_model": True, "caption": caption}
    for path, table in zip((claims, claim_checks), judge(evidence, inputs), strict=True):
        write_table(path, table)
