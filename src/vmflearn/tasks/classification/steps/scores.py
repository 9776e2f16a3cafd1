from pathlib import Path

from vmflearn.storage.tables import join_parts, write_table
from vmflearn.tasks.classification.scores import METRICS, summarize


def tabulate_text(parts: list[Path], text_scores: Path, text_summary: Path) -> None:
    scores = join_parts(parts, "scores")[["repeat", "method", "k", *METRICS]].astype({"k": "Int64"})
    write_table(text_scores, scores)
    write_table(text_summary, summarize(scores))
