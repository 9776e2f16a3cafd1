"""What `vmflearn text` and `cluster` would say of a study's data: the best classifier, and the clusters."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from vmflearn._numerics.validation import unit_rows
from vmflearn.classify.comparison import conclude, preparation_of
from vmflearn.classify.splits import Splitter
from vmflearn.data.images import ImageSample
from vmflearn.data.items import Items
from vmflearn.embedding.embedder import Embedder
from vmflearn.embedding.preparation import Preparation, least_usual_cosine
from vmflearn.paper.origin import Description, origin_of
from vmflearn.paper.text.experiment import load_corpus
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits, load_mixture
from vmflearn.storage.tables import join_parts
from vmflearn.topics.figures import draw_cluster_figures
from vmflearn.topics.fitting import pick_clusters
from vmflearn.topics.model import Topics
from vmflearn.topics.report import report_clusters
from vmflearn.topics.saved import save_topics


def rank_classifiers(
    documents: Path,
    fits: Path,
    scores: list[Path],
    findings: Path,
    predictor: Path,
    splitting: Splitter,
    max_neighbors: int,
    max_concentration: float,
    language: str,
    embedder: Embedder | None,
) -> dict[str, pd.DataFrame]:
    corpus = load_corpus(documents)
    fitted, stored = load_fits(fits)
    preparation = preparation_of(fitted, corpus, stored.meta["model"], embedder, language)
    all_scores = join_parts(scores, "scores")
    comparison = conclude(
        fitted, corpus, stored["sizes"], all_scores, splitting, max_neighbors, max_concentration, preparation
    )
    comparison.classifier.save(predictor.parents[1])
    formats.save_json(findings, dict(comparison.findings))
    return comparison.tables


def describe_clusters(
    vectors: Path,
    direct: list[Path],
    mixtures: list[Path],
    layout: Path,
    findings: Path,
    predictor: Path,
    seed: int,
    n_components: int | None,
    embedder: Embedder | None,
    description: Description | None,
    listing: Path | None = None,
    figures: Sequence[Path] = (),
) -> dict[str, pd.DataFrame]:
    """Of the direct fit whose K is chosen, or is `n_components`. The `listing` leads to the images' thumbnails."""
    stored = formats.load(vectors)
    X = unit_rows(stored["vectors"], keep_float32=True)
    items = replace(Items.of_vectors(X, stored.arrays.get("labels")), names=stored["names"], record=stored.meta["data"])
    if listing:
        items = replace(items, images=ImageSample(**formats.load(listing, only=[]).meta["images"]))

    support = [formats.load(record, only=[]).meta["support"] for record in direct]
    fit = pick_clusters(X, items.copies, [load_mixture(mixture) for mixture in mixtures], support, seed, n_components)
    least_cosine = least_usual_cosine(X, fit.clusters.mixture.components.means)
    preparation = Preparation(
        of_texts=False, made_by=stored.meta["model"], least_cosine=least_cosine, reading=stored.meta["reading"]
    )
    topics = Topics.of(fit, X, items, preparation.with_embedder(embedder), topic_words=None)
    topics.layout.update(formats.load(layout).arrays)

    parameters = {"n_clusters": n_components or "auto", "random_state": seed, "shared_concentration": False}
    save_topics(topics, predictor.parents[1], parameters)
    tables, found = report_clusters(topics, topics.lay_out(seed), kept={})
    formats.save_json(findings, dict(found))
    if figures and description:
        draw_cluster_figures(found, origin_of(vectors, description)["caption"], figures[0].parent)
    return tables
