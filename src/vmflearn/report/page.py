"""report.html: one file that needs nothing else."""

import base64
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
import yaml

from vmflearn.report.catalogue import OFFERS, figures_of
from vmflearn.storage.tables import show

MOST_ROWS = 150  # A longer table is a cloud of points: its first rows show its form, and the CSV has it all.
FIRST_ROWS = 20


def render(tables: Mapping[str, pd.DataFrame], pictures: Mapping[str, bytes], provenance: dict[str, Any]) -> str:
    config = provenance["config"]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    environment.filters["show"] = show
    environment.filters["excerpt"] = lambda table: table if len(table) <= MOST_ROWS else table.head(FIRST_ROWS)
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text(encoding="utf-8"))
    return template.render(
        provenance=provenance,
        claims=tables["claims"].to_dict("records"),
        checks={name: part.to_dict("records") for name, part in tables["claim_checks"].groupby("id")},
        tally=tables["claims"]["verdict"].value_counts().to_dict(),
        config=config,
        figures=figures_of(config["experiments"]),
        pictures={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        tables=tables,
        stages=pd.DataFrame(provenance["stages"]),
        departures=[line.format(**config) for name in config["experiments"] for line in OFFERS[name].departures],
        settings=yaml.safe_dump(config, sort_keys=False, allow_unicode=True),
    )
