"""A positive control, in which spread is the signal: is a bag of sentences from one document, or from two?"""

from dataclasses import astuple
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
from vmflearn.tasks.inputs.ordering import load_sentence_vectors

LARGEST_BAG, FEWEST_BAGS, MOST_BAGS = 8, 8, 4000
COLUMNS = ["method", "weight", "sentences", "bags", "f1", "gain", "low", "high"]


def make_bags(sizes: Indices, groups: Indices, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """The rows of sentences in each bag, and whether it mixes two documents. No text is used twice."""
    size = 2 * int(np.clip(np.median(sizes), 2, LARGEST_BAG) // 2)
    distinct, firsts = np.unique(groups, return_index=True)[1], np.cumsum(sizes) - sizes
    usable = rng.permutation(distinct[sizes[distinct] >= size])
    count = min(len(usable) // 3, MOST_BAGS // 2)
    picks = [firsts[each] + rng.choice(sizes[each], size, replace=False) for each in usable[: 3 * count]]
    whole, one, other = np.array(picks, np.intp).reshape(3, count, size)
    return np.vstack([whole, np.hstack([one[:, : size // 2], other[:, : size // 2]])]), np.repeat([0, 1], count)


def tell_apart(fits: VonMisesFisher, mixed: Indices, splitter: Splitter, repeats: int, count: int) -> pd.DataFrame:
    """F1 at k = `count`, and its gain over cosine, which is the weight 0."""
    splits = splitter.splits(mixed, np.arange(len(mixed)), repeats)
    held_out, tasks = (
        HeldOutSets.of(mixed, np.arange(len(mixed)), splits),
        [(fits[a], mixed[a], fits[b]) for a, b in splits],
    )
    predictions = {
        **{("wl", w): [knn.predict(*task, count, concentration_weight=w)[-1] for task in tasks] for w in WEIGHTS},
        ("gelbrich", np.nan): [knn.predict(*task, count, metric="gelbrich")[-1] for task in tasks],
        ("logistic", np.nan): [regress(*task) for task in tasks],
    }
    influences = {key: held_out.influences(each) for key, each in predictions.items()}
    rows = [
        (*key, each.sum(axis=1).mean(), *astuple(held_out.estimate(each - influences["wl", 0])))
        for key, each in influences.items()
    ]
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
    sentences, groups = load_sentence_vectors(vectors, documents), formats.load(documents, ["groups"])["groups"]
    bags, mixed = make_bags(sentences["sizes"], groups, stream(seed, "spread"))
    table = pd.DataFrame(columns=COLUMNS)
    if len(bags) >= FEWEST_BAGS:
        fits, half = fit_quietly(list(sentences["vectors"][bags]), max_concentration), len(bags) // 2
        table = tell_apart(fits, mixed, Splitter(seed, half, half, stratify=True), repeats, max_neighbors)
    write_table(text_spread, table.assign(sentences=bags.shape[1], bags=len(bags))[COLUMNS])
