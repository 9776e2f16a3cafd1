from pathlib import Path

import pandas as pd

from vmflearn.storage.tables import join_parts, write_table
from vmflearn.studies.text.scores import METRICS


def run(parts: list[Path], text_scores: Path, text_summary: Path) -> None:
    scores = join_parts(parts, "scores")[["repeat", "method", "k", *METRICS]].astype({"k": "Int64"})
    write_table(text_scores, scores)
    groups = scores.groupby(["method", "k"], sort=False, dropna=False)[METRICS]
    write_table(text_summary, pd.concat([groups.mean(), groups.std().add_suffix("_sd")], axis=1).reset_index())
