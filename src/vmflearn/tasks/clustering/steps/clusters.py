from pathlib import Path

from vmflearn.storage import formats
from vmflearn.storage.distributions import load_mixture
from vmflearn.storage.tables import write_table
from vmflearn.tasks.clustering.answer import describe
from vmflearn.tasks.clustering.cards import Cards
from vmflearn.tasks.clustering.clusters import Clusters, find_clusters
from vmflearn.tasks.clustering.fitting import Candidate
from vmflearn.tasks.clustering.layout import Layout
from vmflearn.tasks.clustering.steps.files import load_unit_rows
from vmflearn.tasks.clustering.steps.predictor import save_cluster_predictor
from vmflearn.tasks.common.items import Items
from vmflearn.tasks.common.model_mismatch import least_usual_cosine
from vmflearn.tasks.common.predictor_record import PredictorRecord, RunSettings
from vmflearn.tasks.inputs.corpus import load_corpus
from vmflearn.tasks.inputs.pictures import load_sample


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
    settings: RunSettings,
    **tables: Path,
) -> None:
    """`listing` names the images, or `documents` the texts, if there are any. `settings` are kept for `predict`."""
    X = load_unit_rows(vectors)
    stored = formats.load(vectors, ["labels", "names"])
    if documents:
        items = load_corpus(documents[0])
        language = settings["text"]["language"]
    else:
        items = Items.of_vectors(X, stored.arrays.get("labels"), stored["names"])
        language = "en"
    candidates = [
        Candidate(load_mixture(mixture), formats.load(fit, only=[]).meta["penalized_bic"])
        for mixture, fit in zip(mixtures, fits, strict=True)
    ]

    clusters = find_clusters(X, items, candidates, components, shared_concentration, seed, language)

    _write_tables(clusters, items, tables)
    record = PredictorRecord(
        least_cosine=least_usual_cosine(X, clusters.predictor.mixture.components.means),
        model=stored.meta["model"],
        text_column=stored.meta.get("text_column"),
        settings=settings,
    )
    save_cluster_predictor(predictor, clusters.predictor, record)

    cards = Cards(items, clusters.assignments, load_sample(listing[0]).openers() if listing else None)
    mapped = formats.load(layout)
    formats.save_json(findings, dict(describe(clusters, cards, Layout(mapped["rows"], mapped["points"]))))


def _write_tables(clusters: Clusters, items: Items, tables: dict[str, Path]) -> None:
    """The tables of all items that are not texts are named after images."""
    assignments = clusters.assignments.drop(columns="cosine")
    if items.texts:
        if items.have_names:
            assignments.insert(0, "name", items.names)
        assignments.insert(0, "row", items.rows)
        write_table(tables["text_assignments"], assignments)
        write_table(tables["text_clusters"], clusters.summary[["component", "size", "concentration", "words"]])
        write_table(tables["text_merges"], clusters.merges)
    else:
        assignments.insert(0, "name", items.names)
        write_table(tables["image_assignments"], assignments)
        write_table(tables["image_clusters"], clusters.summary)
        write_table(tables["image_merges"], clusters.merges)
