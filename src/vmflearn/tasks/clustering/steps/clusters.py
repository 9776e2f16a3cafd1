from pathlib import Path
from typing import cast

import pandas as pd

from vmflearn.readers.splitting import split_documents
from vmflearn.storage import formats
from vmflearn.storage.tables import write_table
from vmflearn.tasks.clustering.clusters import Clusters, count_by, describe_clusters
from vmflearn.tasks.clustering.steps.chosen_fit import fit_id, load_fit
from vmflearn.tasks.clustering.steps.files import load_items, load_unit_rows
from vmflearn.tasks.clustering.steps.findings import write_findings
from vmflearn.tasks.clustering.steps.predictor import save_cluster_predictor
from vmflearn.tasks.clustering.topic_words import TopicWords
from vmflearn.tasks.common.items import Items
from vmflearn.tasks.common.model_mismatch import least_usual_cosine
from vmflearn.tasks.common.predictor_record import PredictorRecord, RunSettings
from vmflearn.tasks.common.repeated_sentences import without_repeated
from vmflearn.tasks.inputs.columns import Columns

# Programs may read these tables by position, so later columns come last.
TEXT_CLUSTER_COLUMNS = ["component", "size", "concentration", "words", "name"]
ITEM_CLUSTER_COLUMNS = ["component", "size", "concentration", "mean_cosine", "usual_label", "share", "name"]


def write_clusters(
    vectors: Path,
    listing: list[Path],
    documents: list[Path],
    layout: Path,
    fit: Path,
    names: list[Path],
    columns: list[Path],
    findings: Path,
    predictor: Path,
    settings: RunSettings,
    **tables: Path,
) -> None:
    """Each list has its one file, or none: of the images, the texts, the user's names, and the table's other columns.

    `settings` are kept for `predict`.
    """
    X = load_unit_rows(vectors)
    items = load_items(vectors, documents, X)
    meta = formats.load(vectors, only=[]).meta
    repeated = meta.get("repeated_sentences", [])
    topic_words = _topic_words(items, repeated, settings["text"]["language"]) if items.texts else None
    given_names = dict(formats.load_json(names[0])["names"]) if names else None
    extra = cast(Columns, formats.load_json(columns[0])) if columns else Columns(keep={}, by=None, groups=[])

    clusters = describe_clusters(load_fit(fit), X, items.labels, topic_words, given_names)

    # The tables of all items that are not texts are named after images.
    prefix = "text" if items.texts else "image"
    write_table(tables[f"{prefix}_assignments"], _assignments(clusters, items, extra["keep"]))
    write_table(
        tables[f"{prefix}_clusters"], clusters.summary[TEXT_CLUSTER_COLUMNS if items.texts else ITEM_CLUSTER_COLUMNS]
    )
    write_table(tables[f"{prefix}_merges"], clusters.merges)
    write_table(tables["cluster_choice"], clusters.choice.curve)
    write_table(tables["cluster_names"], _names_to_edit(clusters))
    if extra["by"]:
        write_table(tables["cluster_counts"], count_by(clusters, extra["groups"]))

    record = PredictorRecord(
        least_cosine=least_usual_cosine(X, clusters.predictor.mixture.components.means),
        model=meta["model"],
        text_column=meta.get("text_column"),
        settings=settings,
        repeated_sentences=repeated,
    )
    save_cluster_predictor(predictor, clusters.predictor, record)
    write_findings(findings, clusters, items, listing, layout, extra["by"], tables)


def _topic_words(items: Items, repeated: list[str], language: str) -> TopicWords:
    assert items.texts
    if not repeated:
        return TopicWords(items.texts, language)
    return TopicWords(without_repeated(split_documents(items.texts, items.rows, language), repeated), language)


def _assignments(clusters: Clusters, items: Items, kept: dict[str, list[str]]) -> pd.DataFrame:
    identifiers = {}
    if items.texts:
        identifiers["row"] = items.rows
    if items.have_names:
        identifiers["name"] = items.names
    assigned = clusters.assignments.drop(columns="cosine")
    if any(clusters.predictor.names):
        assigned["cluster_name"] = clusters.summary["name"][assigned["component"]].to_numpy()

    taken = {*identifiers, *assigned}
    kept = {f"{title} (kept)" if title in taken else title: cells for title, cells in kept.items()}
    return pd.concat([pd.DataFrame(identifiers | kept), assigned], axis=1)


def _names_to_edit(clusters: Clusters) -> pd.DataFrame:
    """A row for each component of the fit, also after a merge, so that a later edit can undo that."""
    predictor = clusters.predictor
    return pd.DataFrame(
        {
            "component": range(len(predictor.mixture)),
            "name": [predictor.shown_names[cluster] for cluster in predictor.cluster_of],
            "cluster": predictor.cluster_of,
            "words": [predictor.words[cluster] for cluster in predictor.cluster_of],
            "fit": fit_id(predictor.mixture),
        }
    )
