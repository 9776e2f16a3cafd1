"""Distances from test to training documents, and the neighbours' votes."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._distances import compare
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.sphere import row_blocks
from vmflearn._ranking import BLOCK_CELLS, smallest
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.storage.tables import save_parts, write_table
from vmflearn.tasks.classification import knn
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.common.sampling import integer_seed

# Each distance of the text experiment, and whether it is stored as a log because it would overflow.
DISTANCES = {"wl": False, "l2": True, "l2_mc": True, "cosine": False}


def measure(
    test: VonMisesFisher, train: VonMisesFisher, count: int, keep_matrices: bool, sampling: dict[str, Any]
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Each distance's nearest neighbours and matrix by name, and how Monte Carlo fared in each block of rows."""
    arrays: dict[str, Any] = {}
    convergence = []
    for metric, is_log in DISTANCES.items():
        neighbors = arrays[f"neighbors_{metric}"] = np.empty((len(test), min(count, len(train))), np.intp)
        if keep_matrices:
            matrix = arrays[f"log_{metric}" if is_log else metric] = np.empty((len(test), len(train)))
        for rows in row_blocks(len(test), len(train), BLOCK_CELLS):
            comparison = compare(test[rows], train, metric, **sampling if metric == "l2_mc" else {})
            neighbors[rows] = smallest(comparison.ranking(), neighbors.shape[1])
            convergence += [comparison.details] if metric == "l2_mc" else []
            if keep_matrices:
                matrix[rows] = comparison.distances(log=is_log)
    return arrays, convergence


def measure_distances(
    fits: Path,
    distances: Path,
    repeat: int,
    splitting: dict[str, Any],
    max_neighbors: int,
    store_distances: bool,
    monte_carlo: dict[str, Any],
) -> None:
    fitted, corpus = load_fits(fits)
    train, test = Splitter(**splitting).split(corpus["labels"], corpus["groups"], repeat)
    sampling = {
        "n_samples": monte_carlo["batch"],
        "tol": monte_carlo["tolerance"],
        "max_samples": monte_carlo["max_points"],
        "random_state": integer_seed(splitting["seed"], "monte carlo", repeat),
    }
    arrays, convergence = measure(fitted[test], fitted[train], max_neighbors, store_distances, sampling)
    labels = {"train_labels": corpus["labels"][train], "test_labels": corpus["labels"][test]}
    labels["classes"] = np.unique(corpus["labels"])
    formats.save(distances, {"repeat": repeat, "monte_carlo": convergence}, train=train, test=test, **labels, **arrays)


def vote_neighbors(distances: list[Path], part: Path, text_monte_carlo: Path) -> None:
    scores, sampling = [], []
    for path in distances:
        found = formats.load(
            path, ["classes", "train_labels", "test_labels", *(f"neighbors_{name}" for name in DISTANCES)]
        )
        repeat = found.meta["repeat"]
        sampling += [{"repeat": repeat, "block": at, **block} for at, block in enumerate(found.meta["monte_carlo"])]
        train, test = (np.searchsorted(found["classes"], found[side]) for side in ("train_labels", "test_labels"))
        for metric in DISTANCES:
            votes = knn.score_each_k(knn.vote(train[found[f"neighbors_{metric}"]]), test)
            scores.append(votes.assign(repeat=repeat, method=metric))
    save_parts(part, scores=pd.concat(scores))
    write_table(text_monte_carlo, pd.DataFrame(sampling))
