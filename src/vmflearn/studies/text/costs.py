"""The processor time that each method needs for one split."""

import time
from pathlib import Path

import numpy as np
import pandas as pd

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.storage import formats
from vmflearn.storage.tables import join_parts, write_table
from vmflearn.tasks.classification import knn
from vmflearn.tasks.classification.fits import fit_quietly
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.inputs.corpus import load_bags

COLUMNS = ["repeat", "method", "seconds"]


def time_wl(
    bags: list[Floats], classes: Indices, train: Indices, test: Indices, max_neighbors: int, cap: float
) -> float:
    """From the sentence vectors to the votes."""
    started = time.process_time()
    train_fits = fit_quietly([bags[row] for row in train], cap)
    test_fits = fit_quietly([bags[row] for row in test], cap)
    knn.predict(train_fits, classes[train], test_fits, max_neighbors)
    return time.process_time() - started


def time_methods(
    documents: Path,
    vectors: Path,
    origin: Path,
    baselines: list[Path],
    text_costs: Path,
    splitting: Splitter,
    repeats: int,
    max_neighbors: int,
    max_concentration: float,
) -> None:
    # Times differ from run to run, and no other table does. So they are taken only where they test the paper.
    if not (baselines and formats.load_json(origin)["paper_data"]):
        write_table(text_costs, pd.DataFrame(columns=COLUMNS))
        return

    corpus = formats.load(documents, ["labels", "groups"])
    _, classes = np.unique(corpus["labels"], return_inverse=True)
    sentences = load_bags(vectors, documents)
    sizes = sentences.sizes
    bags = sentences.as_list()
    assert sentences.model
    embedding_seconds = sentences.model.get("seconds") or np.nan

    rows = []
    for repeat, (train, test) in enumerate(splitting.splits(corpus["labels"], corpus["groups"], repeats)):
        rows.append((repeat, "wl", time_wl(bags, classes, train, test, max_neighbors, max_concentration)))
        sentences_used = sizes[train].sum() + sizes[test].sum()
        rows.append((repeat, "embedding", embedding_seconds * sentences_used / sizes.sum()))
    write_table(text_costs, pd.concat([pd.DataFrame(rows, columns=COLUMNS), join_parts(baselines, "scores")[COLUMNS]]))
