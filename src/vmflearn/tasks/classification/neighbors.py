"""Distances from test to training documents, and the neighbours' votes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._distances import compare
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._ranking import BLOCK_CELLS, smallest
from vmflearn.tasks.classification import knn
from vmflearn.tasks.classification.methods import ON_DISTANCES


@dataclass(frozen=True)
class MonteCarloSettings:
    batch: int
    tolerance: float
    max_points: int


@dataclass(frozen=True)
class Distances:
    """By the name of each method. A row is a test document, and a neighbour is a training document's position."""

    neighbors: dict[str, Indices] = field(default_factory=dict)  # the nearest first
    matrices: dict[str, Floats] = field(default_factory=dict)  # as logs, for a method that overflows
    convergence: list[dict[str, Any]] = field(default_factory=list)  # how Monte Carlo fared in each block of rows


def measure(
    test: VonMisesFisher,
    train: VonMisesFisher,
    n_neighbors: int,
    monte_carlo: MonteCarloSettings,
    seed: int,
    keep_matrices: bool = False,
) -> Distances:
    n_neighbors = min(n_neighbors, len(train))
    sampling = {
        "n_samples": monte_carlo.batch,
        "tol": monte_carlo.tolerance,
        "max_samples": monte_carlo.max_points,
        "random_state": seed,
    }

    distances = Distances()
    for method in ON_DISTANCES:
        options = sampling if method.is_sampled else {}
        distances.neighbors[method.name] = np.empty((len(test), n_neighbors), np.intp)
        if keep_matrices:
            distances.matrices[method.name] = np.empty((len(test), len(train)))

        for rows in row_blocks(len(test), len(train), BLOCK_CELLS):
            comparison = compare(test[rows], train, method.name, **options)
            distances.neighbors[method.name][rows] = smallest(comparison.ranking(), n_neighbors)
            if keep_matrices:
                distances.matrices[method.name][rows] = comparison.distances(log=method.overflows)
            if method.is_sampled:
                distances.convergence.append(comparison.details)
    return distances


def score_neighbors(neighbors: Mapping[str, Indices], train_classes: Indices, test_classes: Indices) -> pd.DataFrame:
    """A row for each method and k, with the scores and the `predicted` classes."""
    tables = []
    for name, nearest in neighbors.items():
        predictions = knn.vote(train_classes[nearest])
        tables.append(knn.score_each_k(predictions, test_classes).assign(method=name))
    return pd.concat(tables)
