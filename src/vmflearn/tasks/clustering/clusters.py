"""The clusters at the chosen K: what is in each, and in what order they merge."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distribution import VonMisesFisher
from vmflearn._greedy import GreedyMerger
from vmflearn._mixture import Mixture
from vmflearn.tasks.clustering.fitting import Candidate
from vmflearn.tasks.clustering.predictor import ClusterPredictor, calibrate, most_probable
from vmflearn.tasks.clustering.suggestion import suggest
from vmflearn.tasks.clustering.topic_words import TopicWords
from vmflearn.tasks.common.items import Items


@dataclass(frozen=True)
class Clusters:
    """If the items are texts, `summary` and `merges` also have their `words`."""

    predictor: ClusterPredictor
    reason: str  # for this K
    assignments: pd.DataFrame  # of each item: label, component, probability, cosine and typicality
    summary: pd.DataFrame  # of each cluster: component, size, concentration, mean_cosine, usual_label and its share
    merges: pd.DataFrame  # step, the first and second group of clusters, and their distance


def find_clusters(
    X: NDArray[Any],
    items: Items,
    candidates: Sequence[Candidate],
    n_components: int | None = None,
    shared_concentration: bool = True,
    seed: int = 0,
    language: str = "en",
) -> Clusters:
    """Choose among the `candidates` that were fitted to the items' unit rows `X`, unless `n_components` is given."""
    by_size = {len(candidate.mixture): candidate for candidate in candidates}
    bic = {1: Mixture(VonMisesFisher.fit(X)).bic(X)}
    bic |= {size: candidate.penalized_bic for size, candidate in by_size.items()}
    suggestion = suggest(bic, n_components)
    mixture = by_size[suggestion.n_components].mixture

    held_out = calibrate(mixture, X, items.copies, shared_concentration, seed)
    components, cosines = most_probable(mixture, X)
    assignments = pd.DataFrame(
        {
            "label": items.labels,
            "component": components,
            "probability": mixture.predict_proba(X).max(axis=1),
            "cosine": cosines,
            "typicality": held_out.own_typicality,
        }
    )
    summary = summarize(mixture, assignments)
    merges = merge_order(mixture)

    if items.texts:
        topic_words = TopicWords(items.texts, language)

        def words_of(group: list[int]) -> str:
            return ", ".join(topic_words.of(np.isin(components, group)))

        summary["words"] = [words_of([component]) for component in summary["component"]]
        merges["words"] = [words_of(merged_components(merge.first, merge.second)) for merge in merges.itertuples()]

    predictor = ClusterPredictor(mixture, list(summary["usual_label"]), list(summary.get("words", [])), held_out)
    return Clusters(predictor, suggestion.reason, assignments, summary, merges)


def summarize(mixture: Mixture, assignments: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for component, concentration in enumerate(mixture.components.concentrations):
        members = assignments[assignments["component"] == component]
        shares = members.loc[members["label"] != "", "label"].value_counts(normalize=True)
        usual_label, share = next(shares.items(), ("", np.nan))
        rows.append((component, len(members), concentration, members["cosine"].mean(), usual_label, share))
    return pd.DataFrame(rows, columns=["component", "size", "concentration", "mean_cosine", "usual_label", "share"])


def merge_order(mixture: Mixture) -> pd.DataFrame:
    """The paper's greedy merging. Each side is written as the numbers of the clusters that it is made of."""
    groups = [str(component) for component in range(len(mixture))]
    rows = []
    for step, (kept, gone, cost) in enumerate(GreedyMerger(mixture, False, "barycenter").history(), 1):
        rows.append((step, groups[kept], groups[gone], np.sqrt(cost)))
        groups[kept] = merged_name(groups[kept], groups[gone])
    return pd.DataFrame(rows, columns=["step", "first", "second", "distance"])


def merged_components(first: str, second: str) -> list[int]:
    return sorted(int(number) for number in f"{first} {second}".split())


def merged_name(first: str, second: str) -> str:
    return " ".join(map(str, merged_components(first, second)))
