"""The tables of a run of `vmflearn cluster`, and the one that the user edits to name the clusters."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from vmflearn._mixture import Mixture
from vmflearn.data.table import Layout, simplify
from vmflearn.data.table_files import read_table
from vmflearn.errors import UserError
from vmflearn.storage.files import digest
from vmflearn.storage.tables import FORMULA
from vmflearn.topics.choice import Choice
from vmflearn.topics.clusters import Clusters
from vmflearn.topics.groups import Groups
from vmflearn.topics.model import Topics, usual_label

COLUMNS = ["component", "name", "fit"]
TEMPLATE = "Edit a copy of tables/cluster_names.csv in the run's results."


@dataclass(frozen=True)
class ClusterTables:
    """In each, `component` is a cluster's number."""

    choice: Choice
    assignments: pd.DataFrame  # of each item: label, component, probability, typicality and cosine
    summary: pd.DataFrame  # of each cluster
    merges: pd.DataFrame  # step, the first and second group of clusters, and their distance


def tabulate(topics: Topics) -> ClusterTables:
    assert topics.items
    clusters = topics.clusters
    assignments = clusters.assign(topics.memberships).assign(cosine=topics.memberships.cosines)
    assignments.insert(0, "label", topics.items.labels)

    rows = []
    for cluster, concentration in enumerate(clusters.cluster_mixture.components.concentrations):
        members = assignments[assignments["component"] == cluster]
        label, share = usual_label(members["label"].to_numpy(str))
        rows.append((cluster, len(members), concentration, members["cosine"].mean(), label, share))
    summary = pd.DataFrame(rows, columns=["component", "size", "concentration", "mean_cosine", "usual_label", "share"])
    return ClusterTables(
        topics.choice, assignments, summary.assign(words=clusters.words, name=clusters.shown_names), topics.merges()
    )


def as_files(topics: Topics, tables: ClusterTables, kept: Mapping[str, pd.Series]) -> dict[str, pd.DataFrame]:
    """By the names of their files. `kept` are the user's own columns, by their titles."""
    items = topics.items
    assert items
    identifiers: dict[str, Any] = {"row": items.rows} if items.texts else {}
    if items.have_names or not items.texts:
        identifiers["name"] = items.places
    assigned = tables.assignments.drop(columns="cosine")
    if any(topics.clusters.names):
        assigned["cluster_name"] = tables.summary["name"][assigned["component"]].to_numpy()
    taken = {*identifiers, *assigned}
    identifiers |= {f"{title} (kept)" if title in taken else title: cells for title, cells in kept.items()}

    # The tables of all items that are not texts are named after images.
    prefix = "text" if items.texts else "image"
    return {
        f"{prefix}_assignments": pd.concat([pd.DataFrame(identifiers), assigned], axis=1),
        f"{prefix}_clusters": tables.summary.drop(
            columns=["mean_cosine", "usual_label", "share"] if items.texts else "words"
        ),
        f"{prefix}_merges": tables.merges,
        "cluster_choice": tables.choice.curve,
        "cluster_names": _names_to_edit(topics.clusters),
    }


def count_by(tables: ClusterTables, groups: Groups) -> pd.DataFrame:
    """How many items of each cluster are in each group, such as a month. Every pair has a row."""
    names = [*groups.names, groups.no_group]
    counts = np.zeros((len(tables.summary), len(names)), int)
    np.add.at(counts, (tables.assignments["component"], groups.of_items), 1)
    by_group = pd.DataFrame(counts, columns=names).iloc[:, : len(names) - (groups.of_items.min() >= 0)]
    table = by_group.rename_axis(index="component", columns="group").stack().reset_index(name="count")
    table.insert(1, "name", tables.summary["name"][table["component"]].to_numpy())
    return table


def _names_to_edit(clusters: Clusters) -> pd.DataFrame:
    """A row for each component of the fit, also after a merge, so that a later edit can undo that."""
    return pd.DataFrame(
        {
            "component": range(len(clusters.mixture)),
            "name": [clusters.shown_names[cluster] for cluster in clusters.cluster_of],
            "cluster": clusters.cluster_of,
            "words": [clusters.words[cluster] for cluster in clusters.cluster_of],
            "fit": fit_id(clusters.mixture),
        }
    )


def fit_id(mixture: Mixture) -> str:
    """Tells this fit from others. It starts with a word, or a spreadsheet might take it for a number."""
    # Few numbers with few digits, so that another machine's rounding seldom changes it.
    outline = np.column_stack([mixture.weights, mixture.components.means.sum(axis=1)]).round(2)
    return f"fit-{digest(outline.tolist())[:10]}"


@dataclass(frozen=True)
class ClusterNames:
    names: dict[int, str]  # by component
    fits: set[str]  # the fits that the rows say they are for
    file: str = ""

    def require_fit(self, mixture: Mixture, earlier: Mixture | None = None) -> None:
        """Names for an `earlier` mixture that this one continues will do: its components keep their numbers."""
        if self.names and self.fits not in [{fit_id(each)} for each in (mixture, earlier) if each]:
            raise UserError(
                f"The names in {self.file} were made for another fit, whose clusters have other numbers. Run with the "
                "data and options that they were made for, or give that run to --from; or name the new clusters."
            )
        if unknown := sorted(set(self.names) - set(range(len(mixture)))):
            raise UserError(f"{self.file} names component {unknown[0]}, but they go from 0 to {len(mixture) - 1}.")


def read_cluster_names(path: Path) -> ClusterNames:
    """A row without a name is passed over."""
    table = read_table(path, Layout(names=frozenset(COLUMNS)))
    cells = {simplify(column.name): column.cells for column in table.columns}
    for column in COLUMNS:
        if column not in cells:
            raise UserError(f"{path} has no column {column!r}. {TEMPLATE}")

    names: dict[int, str] = {}
    fits = set()
    for row, component, name, fit in zip(table.rows, *(cells[column] for column in COLUMNS), strict=True):
        if not name:
            continue
        if not component.isdecimal():
            raise UserError(f"{path}, row {row}: the component {component!r} is not a cluster's number.")
        if int(component) in names:
            raise UserError(f"{path}, row {row}: component {component} is named twice.")
        name = " ".join(name.split())  # Names that look the same must merge.
        # Our own tables put an apostrophe before what a spreadsheet would run.
        is_guarded = name.startswith("'") and FORMULA.match(name[1:])
        names[int(component)] = name[1:] if is_guarded else name
        fits.add(fit)
    return ClusterNames(names, fits - {""}, path.name)
