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
from vmflearn.tasks.clustering.cards import Cards
from vmflearn.tasks.clustering.layout import map_of
from vmflearn.tasks.clustering.predictor import calibrate, most_probable, save_predictor
from vmflearn.tasks.clustering.suggestion import suggest
from vmflearn.tasks.clustering.topic_words import TopicWords
from vmflearn.tasks.common.typicality import Calibration, number_rows

ASSIGNMENT = ["label", "component", "probability", "typicality"]


def assign_items(mixture: Mixture, X: NDArray[Any], stored: formats.Stored, held_out: Calibration) -> pd.DataFrame:
    """A row for each of the run's own items."""
    component, cosine = most_probable(mixture, X)
    return pd.DataFrame(
        {
            "name": stored["names"],
            "label": stored.arrays.get("labels", ""),
            "component": component,
            "probability": mixture.predict_proba(X).max(axis=1),
            "cosine": cosine,
            "typicality": held_out.own_typicality,
        }
    )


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
    documents: list[Path],
    layout: Path,
    fits: list[Path],
    mixtures: list[Path],
    findings: Path,
    predictor: Path,
    components: int | None,
    shared_concentration: bool,
    seed: int,
    settings: dict[str, Any],
    **tables: Path,
) -> None:
    """`listing` names the images, or `documents` the texts, if there are any. `settings` are kept for `predict`."""
    stored, fitted = formats.load(vectors), {len(each): each for each in map(load_mixture, mixtures)}
    X = unit_rows(stored["vectors"], keep_float32=True)
    bic = {size: formats.load(path, []).meta["penalized_bic"] for size, path in zip(fitted, fits, strict=True)}
    size, why = suggest({1: Mixture(VonMisesFisher.fit(X)).bic(X)} | bic, components)
    corpus, mixture = formats.load(documents[0]) if documents else None, fitted[size]
    copies = corpus["groups"] if corpus else number_rows(X)
    held_out = calibrate(mixture, X, copies, shared_concentration, seed)
    items = assign_items(mixture, X, stored, held_out)
    clusters, merges = summarize(mixture, items), merge_order(mixture)
    if corpus:
        items, words = items.assign(row=corpus["rows"]), TopicWords(corpus.meta["texts"], settings["text"]["language"])
        clusters["words"] = [_words_of(words, items, str(each)) for each in clusters["component"]]
        merges["words"] = [_words_of(words, items, both) for both in merges["first"] + " " + merges["second"]]
        named = ["name"] if corpus["names"][0] else []
        write_table(tables["text_assignments"], items[["row", *named, *ASSIGNMENT]])
        write_table(tables["text_clusters"], clusters[["component", "size", "concentration", "words"]])
        write_table(tables["text_merges"], merges)
    else:
        write_table(tables["image_assignments"], items[["name", *ASSIGNMENT]])
        write_table(tables["image_clusters"], clusters)
        write_table(tables["image_merges"], merges)
    save_predictor(predictor, mixture, clusters, held_out, X, stored.meta, settings)
    cards = Cards(items.assign(copies=copies), listing, corpus)
    formats.save_json(findings, describe(cards, clusters, merges, why) | {"map": map_of(layout, items["component"])})


def _words_of(words: TopicWords, items: pd.DataFrame, components: str) -> str:
    return ", ".join(words.of(items["component"].isin(map(int, components.split())).to_numpy()))
