"""The processor time that each method needs for one split."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._numerics.validation import Floats, Indices
from vmflearn.storage import formats
from vmflearn.storage.tables import join_parts, write_table
from vmflearn.tasks.classification import knn
from vmflearn.tasks.classification.fits import fit_quietly
from vmflearn.tasks.classification.splits import Splitter
from vmflearn.tasks.inputs.ordering import load_sentence_vectors

COLUMNS = ["repeat", "method", "seconds"]


def time_wl(bags: list[Floats], classes: Indices, split: tuple[Indices, Indices], count: int, cap: float) -> float:
    """From the sentence vectors to the votes."""
    started = time.process_time()
    train, test = (fit_quietly([bags[row] for row in rows], cap) for rows in split)
    knn.predict(train, classes[split[0]], test, count)
    return time.process_time() - started


def time_methods(
    documents: Path,
    vectors: Path,
    origin: Path,
    baselines: list[Path],
    text_costs: Path,
    splitting: dict[str, Any],
    repeats: int,
    max_neighbors: int,
    max_concentration: float,
) -> None:
    # Times differ from run to run, and no other table does. So they are taken only where they test the paper.
    if not (baselines and formats.load_json(origin)["paper_data"]):
        write_table(text_costs, pd.DataFrame(columns=COLUMNS))
        return
    corpus, sentences = formats.load(documents, ["labels", "groups"]), load_sentence_vectors(vectors, documents)
    sizes, classes = sentences["sizes"], np.unique(corpus["labels"], return_inverse=True)[1]
    bags, embedding = np.split(sentences["vectors"], np.cumsum(sizes)[:-1]), sentences.meta["model"].get("seconds")
    rows = []
    for repeat, split in enumerate(Splitter(**splitting).splits(corpus["labels"], corpus["groups"], repeats)):
        rows.append((repeat, "wl", time_wl(bags, classes, split, max_neighbors, max_concentration)))
        rows.append((repeat, "embedding", (embedding or np.nan) * sizes[np.hstack(split)].sum() / sizes.sum()))
    write_table(text_costs, pd.concat([pd.DataFrame(rows, columns=COLUMNS), join_parts(baselines, "scores")[COLUMNS]]))
