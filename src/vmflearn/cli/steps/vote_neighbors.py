from pathlib import Path

import pandas as pd

from vmflearn.storage import formats
from vmflearn.storage.tables import save_parts, write_table
from vmflearn.studies.text.neighbors import DISTANCES, score_votes


def run(distances: list[Path], part: Path, text_monte_carlo: Path) -> None:
    scores, sampling = [], []
    for path in distances:
        found = formats.load(path, ["train_labels", "test_labels", *(f"neighbors_{name}" for name in DISTANCES)])
        repeat = found.meta["repeat"]
        sampling += [{"repeat": repeat, "block": at, **block} for at, block in enumerate(found.meta["monte_carlo"])]
        for metric in DISTANCES:
            votes = score_votes(found[f"neighbors_{metric}"], found["train_labels"], found["test_labels"])
            scores.append(votes.assign(repeat=repeat, method=metric))
    save_parts(part, scores=pd.concat(scores))
    write_table(text_monte_carlo, pd.DataFrame(sampling))
