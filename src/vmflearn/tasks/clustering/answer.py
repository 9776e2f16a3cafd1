"""What the report says and shows of the clusters."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from sklearn.metrics import normalized_mutual_info_score

from vmflearn.tasks.clustering.cards import Card, Cards
from vmflearn.tasks.clustering.clusters import Clusters
from vmflearn.tasks.clustering.layout import Layout, MappedCluster, map_of
from vmflearn.tasks.clustering.tree import merged_name
from vmflearn.tasks.common.typicality import UNUSUAL

# How many items the page shows. A thumbnail takes at most about 16 kB, so these keep the page under 20 MB.
MOST_MEMBERS = 900
MOST_PER_CLUSTER = 48
MOST_UNUSUAL = 16
MOST_DISAGREEING = 48
SHOWN_AT_ONCE = {"texts": 3, "images": 8, "vectors": 8}  # of a cluster's members; the others are folded away

MOST_LABELS = 4  # of a cluster
MOST_COPIED = 20  # items that have copies
MOST_COPIES = 5  # of each
MOST_TOPICS_SAID = 20


class TreeLine(TypedDict):
    """A line of the indented list of clusters and their merges."""

    depth: int
    size: int
    words: str
    component: int | None  # of a cluster
    distance: float | None  # of a merge


class Copies(TypedDict):
    names: list[str]
    count: int


class Findings(TypedDict):
    """What report/templates/clusters.html shows."""

    answer: list[str]
    kind: str
    clusters: list[dict[str, Any]]  # the rows of the summary, with their `labels`, `typical` members and `more`
    tree: list[TreeLine]
    least_typical: list[Card]
    unusual: int
    disagreeing: list[Card]
    disagreements: int
    copies: list[Copies]
    copied: int
    map: list[MappedCluster]


def describe(clusters: Clusters, cards: Cards, layout: Layout) -> Findings:
    items = clusters.assignments.assign(copies=cards.items.copies)
    distinct = items.drop_duplicates("copies")
    unusual = distinct[distinct["typicality"] < UNUSUAL].sort_values(["typicality", "cosine"])
    disagreeing = _disagreeing(items, clusters.summary)
    copied = [positions for positions in items.groupby("copies").groups.values() if len(positions) > 1]
    per_cluster = max(1, min(MOST_PER_CLUSTER, MOST_MEMBERS // len(clusters.summary)))

    return Findings(
        answer=_in_words(clusters, cards.kind),
        kind=cards.kind,
        clusters=[
            row | _members(items[items["component"] == row["component"]], cards, per_cluster)
            for row in clusters.summary.to_dict("records")
        ],
        tree=_tree(clusters),
        least_typical=cards.of(unusual.index[:MOST_UNUSUAL]),
        unusual=int((items["typicality"] < UNUSUAL).sum()),
        disagreeing=cards.of(disagreeing.index[:MOST_DISAGREEING]),
        disagreements=len(disagreeing),
        copies=[
            Copies(names=[cards.items.place(position) for position in positions[:MOST_COPIES]], count=len(positions))
            for positions in copied[:MOST_COPIED]
        ],
        copied=len(copied),
        map=map_of(layout, items["component"].to_numpy()),
    )


def _members(members: pd.DataFrame, cards: Cards, most: int) -> dict[str, Any]:
    """The most typical members, and `more` that are evenly spaced from there to the least typical."""
    ordered = members.drop_duplicates("copies").sort_values(["typicality", "cosine"], ascending=False).index
    n_typical = min(SHOWN_AT_ONCE[cards.kind], (most + 1) // 2)
    rest = ordered[n_typical:]
    spaced = np.linspace(0, len(rest) - 1, min(len(rest), most - n_typical)).round().astype(int)

    labels = members.loc[members["label"] != "", "label"].value_counts().head(MOST_LABELS)
    return {
        "labels": [[label, int(count)] for label, count in labels.items()],
        "typical": cards.of(ordered[:n_typical]),
        "more": cards.of(rest[spaced]),
    }


def _disagreeing(items: pd.DataFrame, summary: pd.DataFrame) -> pd.DataFrame:
    """Items whose label is not that of most of their cluster. Those that are typical of a pure cluster come first."""
    cluster = summary.loc[items["component"]].reset_index()
    is_odd = (items["label"] != "") & (items["label"] != cluster["usual_label"]) & (cluster["share"] > 0.5)
    impurity = 1.01 - cluster["share"]  # The hundredth keeps it above zero.
    return items.assign(doubt=items["typicality"] / impurity)[is_odd].sort_values("doubt", ascending=False)


@dataclass(frozen=True)
class _Node:
    size: int
    words: str
    component: int | None = None
    distance: float | None = None
    children: tuple["_Node", ...] = ()


def _tree(clusters: Clusters) -> list[TreeLine]:
    nodes = {
        str(row["component"]): _Node(row["size"], row.get("words") or row["usual_label"], component=row["component"])
        for row in clusters.summary.to_dict("records")
    }
    for merge in clusters.merges.to_dict("records"):
        children = sorted([nodes.pop(merge["first"]), nodes.pop(merge["second"])], key=lambda node: node.size)
        size = sum(child.size for child in children)
        name = merged_name(merge["first"], merge["second"])
        nodes[name] = _Node(size, merge.get("words", ""), distance=merge["distance"], children=tuple(children))

    lines = []
    waiting = [(root, 0) for root in nodes.values()]
    while waiting:
        node, depth = waiting.pop()
        lines.append(
            TreeLine(depth=depth, size=node.size, words=node.words, component=node.component, distance=node.distance)
        )
        waiting += [(child, depth + 1) for child in reversed(node.children)]
    return lines


def _in_words(clusters: Clusters, kind: str) -> list[str]:
    items = clusters.assignments
    summary = clusters.summary
    least, most = summary["size"].agg(["min", "max"])
    sizes = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    lines = [
        f"The {len(items):,} {kind} fall into {len(summary)} clusters, of {sizes} members.",
        clusters.choice.reason,
    ]

    labelled = items[items["label"] != ""]
    n_classes = labelled["label"].nunique()
    if n_classes > 1:
        counts = labelled.groupby("component")["label"].value_counts()
        purity = counts.groupby("component").max().sum() / len(labelled)
        nmi = normalized_mutual_info_score(labelled["label"], labelled["component"])
        whose = kind if len(labelled) == len(items) else f"{len(labelled):,} labelled {kind}"
        agreement = f"{purity:.0%} of the {whose} have their cluster's commonest label (NMI {nmi:.2f})"
        lines.append(f"The {n_classes} labels did not guide the fit; {agreement}.")

    if "words" in summary:
        largest = summary.nlargest(MOST_TOPICS_SAID, "size")
        first_words = [words.partition(",")[0] for words in largest["words"] if words]
        if first_words:
            lines.append(f"Each cluster's most distinctive word, from the largest down: {', '.join(first_words)}.")
    return lines
