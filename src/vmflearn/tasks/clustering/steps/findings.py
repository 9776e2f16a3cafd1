"""What the report shows of the clusters."""

from pathlib import Path

from vmflearn.storage import formats
from vmflearn.storage.tables import read_result
from vmflearn.tasks.clustering.answer import describe, shown_counts
from vmflearn.tasks.clustering.cards import Cards
from vmflearn.tasks.clustering.clusters import Clusters
from vmflearn.tasks.clustering.layout import Layout
from vmflearn.tasks.common.items import Items
from vmflearn.tasks.inputs.pictures import load_sample


def write_findings(
    findings: Path,
    clusters: Clusters,
    items: Items,
    listing: list[Path],
    layout: Path,
    counted_by: str | None,
    tables: dict[str, Path],
) -> None:
    """`counted_by` is the title of the column behind the table cluster_counts, if there is one."""
    cards = Cards(items, clusters.assignments, load_sample(listing[0]).openers() if listing else None)
    mapped = formats.load(layout)
    counts = shown_counts(read_result(tables["cluster_counts"]), counted_by) if counted_by else None
    found = describe(clusters, cards, Layout(mapped["rows"], mapped["points"]), counts)
    formats.save_json(findings, dict(found))
