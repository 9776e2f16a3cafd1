"""From labelled documents to the ranking of all methods, and a classifier for new ones."""

import logging
import warnings
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, cpu_count, delayed

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Indices
from vmflearn.classify import knn
from vmflearn.classify.classifier import Classifier
from vmflearn.classify.ranking import rank_methods
from vmflearn.classify.report import Findings, describe, ranking_tables
from vmflearn.classify.scores import score_tables
from vmflearn.classify.splits import Splitter
from vmflearn.copies import are_clusters, number_near_copies
from vmflearn.data.items import Items, number_texts
from vmflearn.embedding.cleaning import cleaned, find_footers
from vmflearn.embedding.embedder import Embedder
from vmflearn.embedding.preparation import Preparation, embed_items, least_usual_cosine, sentences_of
from vmflearn.settings import TextSettings
from vmflearn.storage.formats import ModelRecord

LOG = logging.getLogger("vmflearn")


class Comparison(NamedTuple):
    tables: dict[str, pd.DataFrame]  # by the names of their files
    findings: Findings
    classifier: Classifier


def compare_classifiers(corpus: Items, embedder: Embedder | None, text: TextSettings, seed: int) -> Comparison:
    """All that `vmflearn text` computes. The paper's jobs do the same, one split at a time."""
    bags = embed_items(corpus, sentences_of(corpus, text.language), embedder, text.language)

    LOG.info("nearest neighbours")
    splitter = Splitter.of(text, seed)
    fits = knn.fit_documents(bags, text.max_concentration)
    if text.group_repeated_texts:
        corpus = replace(corpus, copies=_with_near_copies(corpus, fits, text.language))
    scores = [
        knn.score_split(fits, corpus, splitter, repeat, text.max_neighbors, text.monte_carlo)[0]
        for repeat in range(text.repeats)
    ]
    if text.baselines and corpus.texts:
        LOG.info("train baselines")
        scores += _score_baselines(corpus, splitter, text)
    all_scores = pd.concat(scores, ignore_index=True)

    LOG.info("rank methods")
    assert bags.model
    preparation = preparation_of(fits, corpus, bags.model, embedder, text.language)
    comparison = conclude(
        fits, corpus, bags.sizes, all_scores, splitter, text.max_neighbors, text.max_concentration, preparation
    )
    comparison.tables.update(
        score_tables(all_scores), text_documents=knn.describe_fits(fits, corpus, bags.sizes, text.max_concentration)
    )
    return comparison


def _with_near_copies(corpus: Items, fits: VonMisesFisher, language: str) -> Indices:
    """A test document that repeats a training document, but for a handle, a footer or a word, would be no test."""
    copies = corpus.copies
    if corpus.texts:
        with warnings.catch_warnings(action="ignore"):  # The footers stay in the texts that are classified.
            footers = find_footers(corpus, language)
        of_cleaned = np.array(number_texts(cleaned(corpus, language, footers)))
        copies = copies if are_clusters(of_cleaned) else of_cleaned
    return number_near_copies(fits.means, copies)


def _score_baselines(corpus: Items, splitter: Splitter, text: TextSettings) -> list[pd.DataFrame]:
    from vmflearn.classify.baselines import score_baseline  # All else works without XGBoost.

    calls = []
    for name, repeat in product(text.baselines, range(text.repeats)):
        features = text.word2vec if name == "word2vec" else text.min_documents
        calls.append(delayed(score_baseline)(name, corpus, splitter, repeat, text.language, features, text.xgboost))
    return Parallel(cpu_count(), prefer="threads")(calls)


def preparation_of(
    fits: VonMisesFisher, corpus: Items, made_by: ModelRecord, embedder: Embedder | None, language: str
) -> Preparation:
    least_cosine = least_usual_cosine(fits.means, fits.means, is_itself=True)
    preparation = Preparation(
        of_texts=True, made_by=made_by, least_cosine=least_cosine, reading=corpus.reading, language=language
    )
    return preparation.with_embedder(embedder)


def conclude(
    fits: VonMisesFisher,
    corpus: Items,
    n_sentences: Indices,
    scores: pd.DataFrame,
    splitter: Splitter,
    max_neighbors: int,
    max_concentration: float,
    preparation: Preparation,
) -> Comparison:
    """Rank the methods by their `scores` on all splits, and train the best on all documents."""
    by_split = [part for _, part in scores.groupby("repeat")]
    splits = splitter.splits(corpus.labels, corpus.copies, len(by_split))
    ranking = rank_methods(fits, corpus, splits, by_split)
    classifier = Classifier.train(
        fits, corpus, ranking.methods["method"], max_neighbors, max_concentration, preparation
    )
    return Comparison(
        ranking_tables(ranking, corpus, splits), describe(ranking, corpus, n_sentences, splits), classifier
    )
