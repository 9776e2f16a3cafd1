"""report.html: one file that needs nothing else."""

import shlex
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from vmflearn.report.folder import predict_arguments
from vmflearn.report.formatting import colour, script_json, with_interval
from vmflearn.report.provenance import Provenance
from vmflearn.storage.tables import show

TEMPLATES = Path(__file__).with_name("templates")


def render(template: str, provenance: Provenance, *folders: Path, **context: Any) -> str:
    """`folders` have further templates."""
    loader = jinja2.FileSystemLoader([*folders, TEMPLATES])
    jinja = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    jinja.filters |= {"show": show, "script_json": script_json}
    jinja.globals |= {"colour": colour, "with_interval": with_interval}
    config = provenance["config"]
    return jinja.get_template(template).render(
        provenance=provenance,
        config=config,
        command=shlex.join(["vmflearn", *predict_arguments(Path("results", config["name"]))]),
        stages=pd.DataFrame(provenance["stages"]),
        settings=yaml.safe_dump(config, sort_keys=False, allow_unicode=True),
        **context,
    )
