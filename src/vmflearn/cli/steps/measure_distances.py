from pathlib import Path
from typing import Any

from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.studies.common.sampling import integer_seed
from vmflearn.studies.text.neighbors import DISTANCES, measure
from vmflearn.studies.text.splits import Splitter


def run(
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
    arrays = {
        "train": train,
        "test": test,
        "train_labels": corpus["labels"][train],
        "test_labels": corpus["labels"][test],
    }
    details = {}
    for metric, is_log in DISTANCES.items():
        options = sampling if metric == "l2_mc" else {}
        found = measure(fitted[test], fitted[train], metric, max_neighbors, store_distances, **options)
        arrays[f"neighbors_{metric}"], details[metric] = found.neighbors, found.details
        if found.matrix is not None:
            arrays[f"log_{metric}" if is_log else metric] = found.matrix
    formats.save(distances, {"repeat": repeat, "monte_carlo": details["l2_mc"]}, **arrays)
