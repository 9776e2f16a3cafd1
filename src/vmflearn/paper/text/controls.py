"""What κ adds to the direction: its share of WL, two rivals of WL, and a control in which spread is the signal."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distances import pairwise_distances
from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Floats, Indices
from vmflearn._ranking import smallest
from vmflearn.classify import knn, logistic
from vmflearn.classify.scores import HeldOutSets
from vmflearn.classify.splits import Split, Splitter
from vmflearn.data.items import Bags
from vmflearn.paper.coupling import wasserstein_bounds
from vmflearn.paper.text.experiment import by_k, load_bags
from vmflearn.paper.text.readings import Interpretation, vary_choices
from vmflearn.sampling import stream
from vmflearn.storage.distributions import load_fits

WEIGHTS = (0, 0.25, 1, 4, 16, 64)  # 0 ranks as cosine does, and 1 is WL
MOST_DOCUMENTS = 2000  # a side, which is ample for percentiles

PAIRS = 300

LARGEST_BAG = 8  # sentences
FEWEST_BAGS = 8
MOST_BAGS = 4000
COLUMNS = ["method", "weight", "sentences", "bags", "f1", "gain", "low", "high"]


def share_of_distance(test: VonMisesFisher, train: VonMisesFisher, n_neighbors: int) -> pd.DataFrame:
    """Percentiles of the κ term's share of WL², over all pairs and over each document's nearest."""
    test = test[:MOST_DOCUMENTS]
    train = train[:MOST_DOCUMENTS]
    distances = pairwise_distances(test, train)
    angles = pairwise_distances(test, train, concentration_weight=0)
    with np.errstate(invalid="ignore"):  # Copies of a text are at distance 0, and have no share.
        shares = 1 - (angles / distances) ** 2
    nearest = np.take_along_axis(shares, smallest(distances, min(n_neighbors, len(train))), axis=1)

    levels = np.arange(1, 100)
    columns = {"all_pairs": np.nanpercentile(shares, levels), "neighbors": np.nanpercentile(nearest, levels)}
    return pd.DataFrame({"percentile": levels, **columns})


def vary_weight(
    fits: VonMisesFisher, labels: NDArray[Any], groups: Indices, splitter: Splitter, repeats: int, max_neighbors: int
) -> pd.DataFrame:
    """F1 for each weight of the κ term, with splits by row and with all copies of a text on one side."""
    _, classes = np.unique(labels, return_inverse=True)
    tables = []
    for split_by, repeat, weight in product(("rows", "texts"), range(repeats), WEIGHTS):
        variant = replace(splitter, group_repeated_texts=split_by == "texts")
        train, test = variant.split(labels, groups, repeat)
        predictions = knn.predict(fits[train], classes[train], fits[test], max_neighbors, concentration_weight=weight)
        scores = knn.score_each_k(predictions, classes[test])
        tables.append(scores.assign(split_by=split_by, repeat=repeat, weight=weight))
    return pd.concat(tables)[["split_by", "repeat", "weight", "k", "f1"]]


def by_sentence_count(sizes: Indices, concentrations: NDArray[np.float64], cap: float) -> pd.DataFrame:
    """Quartiles of κ for each length, and the correlation of log κ with log length. Capped fits are left out."""
    uncapped = pd.DataFrame({"sentences": sizes, "kappa": concentrations})[concentrations < cap]
    kappas = uncapped.groupby("sentences")["kappa"]
    quartiles = {"lower": kappas.quantile(0.25), "median": kappas.quantile(0.5), "upper": kappas.quantile(0.75)}
    table = pd.DataFrame({"documents": kappas.size(), **quartiles}).reset_index()
    return table.assign(log_correlation=np.log(uncapped).corr().loc["sentences", "kappa"])


def regress(train: VonMisesFisher, classes: Indices, test: VonMisesFisher) -> Indices:
    """Logistic regression on the mean direction, untuned."""
    return logistic.predict(logistic.fit(train.means, classes, classes.max() + 1), test.means)


def random_pairs(fits: VonMisesFisher, groups: Indices, seed: int) -> pd.DataFrame:
    """WL and the bounds on the true distance, for pairs of different texts."""
    _, first_copies = np.unique(groups, return_index=True)
    rows = stream(seed, "pairs").permutation(first_copies)
    n_pairs = min(PAIRS, len(rows) // 2)
    return wasserstein_bounds(fits[rows[:n_pairs]], fits[rows[n_pairs : 2 * n_pairs]]).query("lower > 0")


def _influences_by_k(held_out: HeldOutSets, predictions: list[Indices]) -> Floats:
    """From each split's predictions, of shape (k, documents). A k that some split lacks is left out."""
    return np.array([held_out.influences(at_k) for at_k in zip(*predictions, strict=False)])


def try_rivals(
    fits: VonMisesFisher, labels: NDArray[Any], groups: Indices, splits: list[Split], max_neighbors: int
) -> dict[str, pd.DataFrame]:
    """The gains over WL of two methods that the paper does not try: the true distance, and logistic regression."""
    _, classes = np.unique(labels, return_inverse=True)
    held_out = HeldOutSets.of(classes, groups, splits)
    predictions: dict[str, list[Indices]] = {"wl": [], "gelbrich": [], "logistic": []}
    for train, test in splits:
        task = (fits[train], classes[train], fits[test])
        predictions["wl"].append(knn.predict(*task, max_neighbors, metric="wl"))
        predictions["gelbrich"].append(knn.predict(*task, max_neighbors, metric="gelbrich"))
        predictions["logistic"].append(np.atleast_2d(regress(*task)))
    influences = {method: _influences_by_k(held_out, predicted) for method, predicted in predictions.items()}
    return {f"text_{rival}": by_k(held_out, influences[rival], influences["wl"]) for rival in ("gelbrich", "logistic")}


def control_spread(
    sentences: Bags, groups: Indices, seed: int, repeats: int, max_neighbors: int, cap: float
) -> pd.DataFrame:
    """A positive control, in which spread is the signal: is a bag of sentences from one document, or from two?"""
    bags, mixed = make_bags(sentences.sizes, groups, stream(seed, "spread"))
    table = pd.DataFrame(columns=COLUMNS)
    if len(bags) >= FEWEST_BAGS:
        fits = knn.fit_quietly(list(sentences.vectors[bags]), cap)
        splitter = Splitter(seed, train_size=len(bags) // 2, test_size=len(bags) // 2, stratify=True)
        table = tell_apart(fits, mixed, splitter, repeats, max_neighbors)
    return table.assign(sentences=bags.shape[1], bags=len(bags))[COLUMNS]


def make_bags(sizes: Indices, groups: Indices, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """The rows of sentences in each bag, and whether it mixes two documents. No text is used twice."""
    half = int(np.clip(np.median(sizes), 2, LARGEST_BAG) // 2)
    bag_size = 2 * half
    _, first_copies = np.unique(groups, return_index=True)
    usable = rng.permutation(first_copies[sizes[first_copies] >= bag_size])

    # Three documents give one bag of each kind.
    per_kind = min(len(usable) // 3, MOST_BAGS // 2)
    offsets = np.cumsum(sizes) - sizes
    picks = [offsets[row] + rng.choice(sizes[row], bag_size, replace=False) for row in usable[: 3 * per_kind]]
    pure_bags, one, other = np.array(picks, np.intp).reshape(3, per_kind, bag_size)
    mixed_bags = np.hstack([one[:, :half], other[:, :half]])
    return np.vstack([pure_bags, mixed_bags]), np.repeat([0, 1], per_kind)


def tell_apart(fits: VonMisesFisher, mixed: Indices, splitter: Splitter, repeats: int, k: int) -> pd.DataFrame:
    """F1 at this k, and its gain over cosine, which is the weight 0."""
    groups = np.arange(len(mixed))  # No bag is a copy of another.
    splits = splitter.splits(mixed, groups, repeats)
    held_out = HeldOutSets.of(mixed, groups, splits)
    tasks = [(fits[train], mixed[train], fits[test]) for train, test in splits]

    predictions = {}  # by method and weight
    for weight in WEIGHTS:
        predictions["wl", weight] = [knn.predict(*task, k, concentration_weight=weight)[-1] for task in tasks]
    predictions["gelbrich", np.nan] = [knn.predict(*task, k, metric="gelbrich")[-1] for task in tasks]
    predictions["logistic", np.nan] = [regress(*task) for task in tasks]

    cosine_influences = held_out.influences(predictions["wl", 0])
    rows = []
    for (method, weight), predicted in predictions.items():
        influences = held_out.influences(predicted)
        f1 = influences.sum(axis=1).mean()
        gain = held_out.estimate(influences - cosine_influences)
        rows.append((method, weight, f1, gain.value, gain.low, gain.high))
    return pd.DataFrame(rows, columns=["method", "weight", "f1", "gain", "low", "high"])


def run_controls(
    documents: Path,
    vectors: Path,
    fits: Path,
    splitting: Splitter,
    repeats: int,
    max_neighbors: int,
    max_concentration: float,
) -> dict[str, pd.DataFrame]:
    fitted, stored = load_fits(fits)
    labels = stored["labels"]
    groups = stored["groups"]
    sizes = stored["sizes"]
    splits = splitting.splits(labels, groups, repeats)
    train, test = splits[0]
    ours = Interpretation(fitted, labels, groups, splits, max_neighbors, splitting.seed)
    return try_rivals(fitted, labels, groups, splits, max_neighbors) | {
        "concentration_share": share_of_distance(fitted[test], fitted[train], max_neighbors),
        "concentration_by_length": by_sentence_count(sizes, fitted.concentrations, max_concentration),
        "concentration_weights": vary_weight(fitted, labels, groups, splitting, repeats, max_neighbors),
        "text_wasserstein": random_pairs(fitted, groups, splitting.seed),
        "text_spread": control_spread(
            load_bags(vectors, documents), groups, splitting.seed, repeats, max_neighbors, max_concentration
        ),
        "text_readings": vary_choices(ours, sizes, max_concentration, splitting),
    }
