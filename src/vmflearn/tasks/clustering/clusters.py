"""What is in each cluster of a fit, what it is called, and in what order the clusters merge."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.tasks.clustering.choice import Choice
from vmflearn.tasks.clustering.model import Fit
from vmflearn.tasks.clustering.predictor import ClusterPredictor
from vmflearn.tasks.clustering.topic_words import TopicWords
from vmflearn.tasks.clustering.tree import merge_order, merged_components


@dataclass(frozen=True)
class Clusters:
    """In the tables, `component` is a cluster's number. `summary` and `merges` have `words` if the items are texts."""

    predictor: ClusterPredictor
    choice: Choice
    assignments: pd.DataFrame  # of each item: label, component, probability, cosine and typicality
    summary: pd.DataFrame  # of each cluster: component, name, size, concentration, mean_cosine, usual_label, share
    merges: pd.DataFrame  # step, the first and second group of clusters, and their distance


def describe_clusters(
    fit: Fit,
    X: NDArray[Any],
    labels: NDArray[Any],
    topic_words: TopicWords | None = None,
    names: Mapping[int, str] | None = None,
) -> Clusters:
    """`X` are the unit rows that were fitted. The user's `names` for components also merge those that share one."""
    predictor = ClusterPredictor.of(fit.mixture, fit.held_out)
    assignments = predictor.assign(X, are_own=True).assign(label=labels)
    predictor = with_description(predictor, assignments, topic_words)
    if names:
        predictor = predictor.renamed(names)
        assignments = predictor.assign(X, are_own=True).assign(label=labels)
        predictor = replace(with_description(predictor, assignments, topic_words), names=predictor.names)

    summary = summarize(predictor, assignments)
    merges = merge_order(predictor.cluster_mixture)
    if topic_words:
        summary["words"] = predictor.words
        components = assignments["component"].to_numpy()
        groups = [merged_components(merge.first, merge.second) for merge in merges.itertuples()]
        merges["words"] = [_words_of(topic_words, components, group) for group in groups]

    assignments = assignments[["label", "component", "probability", "cosine", "typicality"]]
    return Clusters(predictor, fit.choice, assignments, summary, merges)


def with_description(
    predictor: ClusterPredictor, assignments: pd.DataFrame, topic_words: TopicWords | None
) -> ClusterPredictor:
    """With the usual labels of the `assignments`, if they have any, and with the names and words of the texts."""
    components = assignments["component"].to_numpy()
    clusters = range(len(predictor))
    if "label" in assignments:
        usual_labels = [_usual_label(assignments["label"][components == cluster])[0] for cluster in clusters]
        predictor = replace(predictor, usual_labels=usual_labels)
    if topic_words:
        words = [_words_of(topic_words, components, [cluster]) for cluster in clusters]
        predictor = replace(predictor, words=words, names=topic_words.names(components, len(predictor)))
    return predictor


def summarize(predictor: ClusterPredictor, assignments: pd.DataFrame) -> pd.DataFrame:
    concentrations = predictor.cluster_mixture.components.concentrations
    rows = []
    for cluster, name in enumerate(predictor.shown_names):
        members = assignments[assignments["component"] == cluster]
        usual_label, share = _usual_label(members["label"])
        rows.append(
            (cluster, name, len(members), concentrations[cluster], members["cosine"].mean(), usual_label, share)
        )
    columns = ["component", "name", "size", "concentration", "mean_cosine", "usual_label", "share"]
    return pd.DataFrame(rows, columns=columns)


def count_by(clusters: Clusters, groups: list[str]) -> pd.DataFrame:
    """How many items of each cluster are in each group, such as a month. Every pair has a row."""
    counts = pd.crosstab(clusters.assignments["component"], np.array(groups))
    counts = counts.reindex(clusters.summary["component"], fill_value=0)
    table = counts.rename_axis(index="component", columns="group").stack().reset_index(name="count")
    table.insert(1, "name", clusters.summary["name"][table["component"]].to_numpy())
    return table


def _usual_label(labels: pd.Series) -> tuple[str, float]:
    """With its share of the items that have a label. Of equally common ones, it is the first in the alphabet."""
    shares = labels[labels != ""].value_counts(normalize=True).sort_index()
    if shares.empty:
        return "", np.nan
    return str(shares.idxmax()), shares.max()


def _words_of(topic_words: TopicWords, components: Indices, group: list[int]) -> str:
    return ", ".join(topic_words.of(np.isin(components, group)))
