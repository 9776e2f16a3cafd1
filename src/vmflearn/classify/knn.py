"""Classifying by the k nearest neighbours: the documents' fits, their distances, the votes, and choosing k."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._distances import compare
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import ConcentrationWarning, Floats, Indices
from vmflearn._ranking import BLOCK_CELLS, majority, nearest_neighbors, smallest
from vmflearn.classify.methods import ON_DISTANCES
from vmflearn.classify.scores import weighted_scores
from vmflearn.classify.splits import Splitter
from vmflearn.data.items import Bags, Items
from vmflearn.sampling import integer_seed
from vmflearn.settings import MonteCarloSettings

MOST_QUERIES = 2000  # Leaving out this many documents in turn is enough for choosing k.


def fit_documents(bags: Bags, cap: float) -> VonMisesFisher:
    """One vMF for each document, by maximum likelihood, as in the paper."""
    return VonMisesFisher.fit_bags(bags.vectors, bags.sizes, max_concentration=cap, bias_correction=False)


def fit_quietly(bags: list[Floats], cap: float) -> VonMisesFisher:
    """Fit without warning of a capped κ, which a run does once, as it fits all its documents."""
    with warnings.catch_warnings(action="ignore", category=ConcentrationWarning):
        return fit_documents(Bags(np.vstack(bags), np.array([len(bag) for bag in bags])), cap)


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
        predictions = vote(train_classes[nearest])
        tables.append(score_each_k(predictions, test_classes).assign(method=name))
    return pd.concat(tables)


def score_split(
    fits: VonMisesFisher,
    corpus: Items,
    splitter: Splitter,
    repeat: int,
    max_neighbors: int,
    monte_carlo: MonteCarloSettings,
    keep_matrices: bool = False,
) -> tuple[pd.DataFrame, Distances]:
    """The rows of `score_neighbors` for one split, and the distances behind them."""
    _, classes = np.unique(corpus.labels, return_inverse=True)
    train, test = splitter.split(corpus.labels, corpus.copies, repeat)
    seed = integer_seed(splitter.seed, "monte carlo", repeat)
    distances = measure(fits[test], fits[train], max_neighbors, monte_carlo, seed, keep_matrices)
    return score_neighbors(distances.neighbors, classes[train], classes[test]).assign(repeat=repeat), distances


def neighbor_classes(
    train: VonMisesFisher, classes: Indices, test: VonMisesFisher, count: int, **metric: Any
) -> Indices:
    """The classes of each test document's neighbours, nearest first. A small training set gives fewer than `count`."""
    return classes[nearest_neighbors(test, train, min(count, len(train)), **metric)]


def vote(neighbors: Indices) -> Indices:
    """From the classes of the neighbours, of shape (documents, k), the predictions for each k: (k, documents)."""
    n_classes = neighbors.max() + 1
    return np.array([majority(neighbors[:, :k], n_classes) for k in range(1, neighbors.shape[1] + 1)])


def predict(train: VonMisesFisher, classes: Indices, test: VonMisesFisher, count: int, **metric: Any) -> Indices:
    """The predictions for each k up to `count`, of shape (k, len(test))."""
    return vote(neighbor_classes(train, classes, test, count, **metric))


def score_each_k(predictions: Indices, truth: Indices) -> pd.DataFrame:
    rows = [
        {"k": k, **weighted_scores(truth, predicted), "predicted": predicted}
        for k, predicted in enumerate(predictions, 1)
    ]
    return pd.DataFrame(rows)


def choose_k(
    fits: VonMisesFisher, classes: Indices, copies: Indices, largest_k: int, metric: str, **options: Any
) -> int:
    """The smallest k with the best leave-one-out F1. A document's copies are left out with it."""
    count = min(largest_k, len(fits) - np.bincount(copies).max())
    if count < 2:
        return 1

    queries = np.arange(0, len(fits), len(fits) // MOST_QUERIES + 1)
    neighbors = []
    for block in row_blocks(len(queries), len(fits), BLOCK_CELLS):
        rows = queries[block]
        distances = compare(fits[rows], fits, metric, **options).ranking()
        is_copy = copies[rows, None] == copies
        neighbors.append(smallest(np.where(is_copy, np.inf, distances), count))

    predictions = vote(classes[np.vstack(neighbors)])
    f1 = score_each_k(predictions, classes[queries])["f1"]
    return int(f1.argmax()) + 1


def describe_fits(fits: VonMisesFisher, corpus: Items, sizes: Indices, cap: float) -> pd.DataFrame:
    """The table text_documents."""
    kappa = fits.concentrations
    columns = {
        "row": corpus.rows,
        "label": corpus.labels,
        "sentences": sizes,
        "concentration": kappa,
        "capped": kappa >= cap,
    }
    return pd.DataFrame(columns | ({"name": corpus.names} if corpus.have_names else {}))
