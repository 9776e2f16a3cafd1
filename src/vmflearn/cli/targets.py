"""Telling further data from Snakemake's targets, since both follow the first path."""

import re
from functools import cache
from pathlib import Path

from vmflearn.configuration.places import PIPELINE
from vmflearn.errors import UserError


def is_target(path: Path, made_by_run: list[Path]) -> bool:
    """`made_by_run` are the folders of its results and its cache. Anything else that exists is data."""
    if any(path.absolute().is_relative_to(folder.absolute()) for folder in made_by_run):
        return True
    if path.exists():
        return False
    if str(path) in _rule_names():
        return True
    raise UserError(f"{path} does not exist. Nor is it a target: a rule, or a file in {made_by_run[0]}.")


@cache
def _rule_names() -> set[str]:
    """Read from the workflow's text, because loading it takes seconds."""
    files = [PIPELINE / "Snakefile", *PIPELINE.glob("workflow/rules/*.smk")]
    workflow = "\n".join(file.read_text(encoding="utf-8") for file in files)
    return set(re.findall(r"^ *(?:use rule \w+ as|rule) (\w+)", workflow, re.MULTILINE))
