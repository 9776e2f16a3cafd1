"""A positive control, in which spread is the signal: is a bag of sentences from one document, or from two?"""

from pathlib import Path

import numpy as np
import pandas as pd

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Indices
from vmflearn.storage import formats
from vmflearn.storage.tables import write_table
from vmflearn.studies.text.concentration import WEIGHTS
from vmflearn.studies.text.extra_classifiers import regress
from vmflearn.tasks.classification import knn
from vmflearn.tasks.classification.fits import fit_quietly
from vmflearn.tasks.classification.intervals import HeldOutSets
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.common.sampling import stream
from vmflearn.tasks.inputs.corpus import load_bags

LARGEST_BAG = 8  # sentences
FEWEST_BAGS = 8
MOST_BAGS = 4000
COLUMNS = ["method", "weight", "sentences", "bags", "f1", "gain", "low", "high"]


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


def control_spread(
    documents: Path,
    vectors: Path,
    text_spread: Path,
    seed: int,
    repeats: int,
    max_neighbors: int,
    max_concentration: float,
) -> None:
    sentences = load_bags(vectors, documents)
    groups = formats.load(documents, ["groups"])["groups"]
    bags, mixed = make_bags(sentences.sizes, groups, stream(seed, "spread"))

    table = pd.DataFrame(columns=COLUMNS)
    if len(bags) >= FEWEST_BAGS:
        fits = fit_quietly(list(sentences.vectors[bags]), max_concentration)
        splitter = Splitter(seed, train_size=len(bags) // 2, test_size=len(bags) // 2, stratify=True)
        table = tell_apart(fits, mixed, splitter, repeats, max_neighbors)
    write_table(text_spread, table.assign(sentences=bags.shape[1], bags=len(bags))[COLUMNS])
