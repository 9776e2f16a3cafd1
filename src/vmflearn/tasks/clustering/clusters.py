"""The clusters at the suggested K: what is in each, and in what order they merge."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distribution import VonMisesFisher
from vmflearn._greedy import GreedyMerger
from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import unit_rows
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_mixture
from vmflearn.storage.tables import write_table
from vmflearn.tasks.clustering.answer import describe
from vmflearn.tasks.clustering.suggestion import suggest


def penalized_bic(X: NDArray[Any], mixtures: list[Mixture], penalties: list[float]) -> dict[int, float]:
    """BIC by K, from 1, with the penalty for degenerate components that `select_mixture` adds, given per row."""
    whole = {1: Mixture(VonMisesFisher.fit(X)).bic(X)}
    return whole | {len(m): m.bic(X) + 2 * len(X) * each for m, each in zip(mixtures, penalties, strict=True)}


def assign(mixture: Mixture, X: NDArray[Any]) -> pd.DataFrame:
    probabilities = mixture.predict_proba(X)
    component = probabilities.argmax(axis=1)
    columns = {"component": component, "probability": probabilities.max(axis=1), "log_density": mixture.logpdf(X)}
    return pd.DataFrame(columns | {"cosine": np.vecdot(X, mixture.components.means[component])})


def summarize(mixture: Mixture, items: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for component, concentration in enumerate(mixture.components.concentrations):
        members = items[items["component"] == component]
        labels = members.loc[members["label"] != "", "label"].value_counts(normalize=True)
        usual = next(labels.items(), ("", np.nan))
        rows.append((component, len(members), concentration, members["cosine"].mean(), *usual))
    return pd.DataFrame(rows, columns=["component", "size", "concentration", "mean_cosine", "usual_label", "share"])


def merge_order(mixture: Mixture) -> pd.DataFrame:
    """The paper's greedy merging, with each side as the clusters that it is made of."""
    parts, rows = [[component] for component in range(len(mixture))], []
    for step, (kept, gone, cost) in enumerate(GreedyMerger(mixture, False, "barycenter").history(), 1):
        rows.append((step, *(" ".join(map(str, parts[side])) for side in (kept, gone)), np.sqrt(cost)))
        parts[kept] = sorted(parts[kept] + parts[gone])
    return pd.DataFrame(rows, columns=["step", "first", "second", "distance"])


def describe_clusters(
    vectors: Path,
    listing: list[Path],
    fits: list[Path],
    mixtures: list[Path],
    image_assignments: Path,
    image_clusters: Path,
    image_merges: Path,
    findings: Path,
    components: int | None,
) -> None:
    images, fitted = formats.load(vectors), list(map(load_mixture, mixtures))
    X = unit_rows(images["vectors"], keep_float32=True)
    # The key is part of the stored format.
    penalties = [formats.load(path, []).meta["collapse_gain"] for path in fits]
    size, why = suggest(penalized_bic(X, fitted, penalties), components)
    mixture = next(each for each in fitted if len(each) == size)
    items = assign(mixture, X).assign(name=images["names"], label=images.arrays.get("labels", ""))
    clusters = summarize(mixture, items)
    write_table(image_assignments, items[["name", "label", "component", "probability"]])
    write_table(image_clusters, clusters)
    write_table(image_merges, merge_order(mixture))
    formats.save_json(findings, describe(items, clusters, why, listing))
