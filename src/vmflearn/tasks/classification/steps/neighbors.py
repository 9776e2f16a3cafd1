from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import save_parts, write_table
from vmflearn.tasks.classification.methods import ON_DISTANCES
from vmflearn.tasks.classification.neighbors import MonteCarloSettings, measure, score_neighbors
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.common.sampling import integer_seed


def measure_distances(
    fits: Path,
    distances: Path,
    repeat: int,
    splitting: Splitter,
    max_neighbors: int,
    store_distances: bool,
    monte_carlo: MonteCarloSettings,
) -> None:
    fitted, corpus = load_fits(fits)
    labels = corpus["labels"]
    train, test = splitting.split(labels, corpus["groups"], repeat)
    seed = integer_seed(splitting.seed, "monte carlo", repeat)
    measured = measure(fitted[test], fitted[train], max_neighbors, monte_carlo, seed, store_distances)

    arrays: dict[str, Any] = {}
    for method in ON_DISTANCES:
        arrays[f"neighbors_{method.name}"] = measured.neighbors[method.name]
        if store_distances:
            arrays[f"log_{method.name}" if method.overflows else method.name] = measured.matrices[method.name]
    formats.save(
        distances,
        {"repeat": repeat, "monte_carlo": measured.convergence},
        train=train,
        test=test,
        train_labels=labels[train],
        test_labels=labels[test],
        classes=np.unique(labels),
        **arrays,
    )


def vote_neighbors(distances: list[Path], part: Path, text_monte_carlo: Path) -> None:
    array_names = {method.name: f"neighbors_{method.name}" for method in ON_DISTANCES}
    scores = []
    convergence = []
    for path in distances:
        stored = formats.load(path, ["classes", "train_labels", "test_labels", *array_names.values()])
        repeat = stored.meta["repeat"]
        neighbors = {method: stored[array] for method, array in array_names.items()}
        train_classes = np.searchsorted(stored["classes"], stored["train_labels"])
        test_classes = np.searchsorted(stored["classes"], stored["test_labels"])

        scores.append(score_neighbors(neighbors, train_classes, test_classes).assign(repeat=repeat))
        for block, details in enumerate(stored.meta["monte_carlo"]):
            convergence.append({"repeat": repeat, "block": block, **details})

    save_parts(part, scores=pd.concat(scores))
    write_table(text_monte_carlo, pd.DataFrame(convergence))
