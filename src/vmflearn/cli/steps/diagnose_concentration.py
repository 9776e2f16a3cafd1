from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import write_table
from vmflearn.studies.text import concentration
from vmflearn.studies.text.splits import Splitter


def run(
    fits: Path,
    concentration_share: Path,
    concentration_by_length: Path,
    concentration_weights: Path,
    splitting: dict[str, Any],
    repeats: int,
    max_neighbors: int,
    max_concentration: float,
) -> None:
    fitted, corpus = load_fits(fits)
    labels, groups, splitter = corpus["labels"], corpus["groups"], Splitter(**splitting)
    train, test = splitter.split(labels, groups, 0)
    write_table(concentration_share, concentration.share_of_distance(fitted[test], fitted[train], max_neighbors))
    by_length = concentration.by_sentence_count(corpus["sizes"], fitted.concentrations, max_concentration)
    write_table(concentration_by_length, by_length)
    tables = []
    for name, grouped in {"rows": False, "texts": True}.items():
        for repeat in range(repeats):
            train, test = replace(splitter, group_repeated_texts=grouped).split(labels, groups, repeat)
            scores = concentration.vary_weight(fitted, labels, train, test, max_neighbors)
            tables.append(scores.assign(split_by=name, repeat=repeat))
    write_table(concentration_weights, pd.concat(tables)[["split_by", "repeat", "weight", "k", "f1"]])
