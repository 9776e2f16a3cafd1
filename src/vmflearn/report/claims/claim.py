"""What a claim is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd

from vmflearn.report.claims.checks import Check

Tables = Mapping[str, pd.DataFrame]

REDUCTIONS = {"greedy": "greedy merging", "single": "single linkage", "kmedoids": "k-medoids"}


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    place: str
    criterion: str
    measure: Callable[[Tables], list[Check]]
    needs_model: bool = True
