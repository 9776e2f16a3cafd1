"""What the report says and shows of the clusters."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from sklearn.metrics import normalized_mutual_info_score

from vmflearn.report.formatting import shortened
from vmflearn.sampling import stream
from vmflearn.topics.cards import LONGEST_NAME, Card, Cards, SearchIndex, size_in_page
from vmflearn.topics.charts import Map, curve_chart, map_chart, map_of, share_chart
from vmflearn.topics.choice import NO_CLUSTERS
from vmflearn.topics.clusters import merged_name
from vmflearn.topics.groups import Groups
from vmflearn.topics.layout import Layout
from vmflearn.topics.model import Topics
from vmflearn.topics.news import News, as_table, in_brief, news_of
from vmflearn.topics.tables import ClusterTables, as_files, count_by, tabulate
from vmflearn.typicality import UNUSUAL

# How many items the page shows. A thumbnail takes at most about 16 kB, so these keep the page under 20 MB.
MOST_MEMBERS = 900
MOST_PER_CLUSTER = 48
MOST_UNUSUAL = 16
MOST_DISAGREEING = 48
SHOWN_AT_ONCE = {"texts": 3, "images": 8, "vectors": 8}  # of a cluster's members; the others are folded away

MOST_LABELS = 4  # of a cluster
MOST_COPIED = 20  # items that have copies
MOST_COPIES = 5  # of each
MOST_CLUSTERS_SAID = 5
LONGEST_NAME_SAID = 50

# The search gets the bytes that the cards leave. The rest of the page's 20 MB is for its markup and its figures.
ROOM = 17_500_000
LEAST_SEARCH_ROOM = 1_000_000

OPEN_BRANCHES = 12  # The tree is unfolded until it shows so many.
BRANCH_WORDS = 4

MOST_GROUPS = 12
MOST_MONTHS = 24
MOST_CHARTS = 12  # unless more clusters changed


class TreeLine(TypedDict):
    """A line of the indented list of clusters and their merges."""

    depth: int
    size: int
    component: int | None  # of a cluster; the rest is of a merge
    title: str
    n_clusters: int
    distance: float | None
    is_open: bool


class Counts(TypedDict):
    """How many items of each cluster are in some of the groups, and what changed between those."""

    by: str
    are_months: bool
    n_groups: int  # also those that are not shown
    groups: list[str]
    totals: list[int]  # of each group
    rows: list[list[int]]  # by cluster
    shades: list[list[str]]  # of each of those counts: more, less or nothing
    news: list[dict[str, Any]]  # the `sentence`, `component` and `examples` of each change
    charts: list[dict[str, Any]]  # of the shares, if the groups have an order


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
    map: Map
    held: SearchIndex  # It starts with the map's items, in their order.
    map_chart: dict[str, Any]
    curve_chart: dict[str, Any] | None  # if K was chosen
    chosen: int  # K, which is more than the clusters if the user has merged some
    counts: Counts | None


def report_clusters(
    topics: Topics, layout: Layout, kept: Mapping[str, pd.Series], groups: Groups | None = None, seed: int = 0
) -> tuple[dict[str, pd.DataFrame], Findings]:
    """The tables by their names, and the page's content."""
    items = topics.items
    assert items
    tables = tabulate(topics)
    files = as_files(topics, tables, kept)
    openers = items.images.openers() if items.images else None
    cards = Cards(items, tables.assignments, openers, [column.tolist() for column in kept.values()])
    if not groups:
        return files, describe(tables, cards, layout)

    news = news_of(topics, groups, seed)
    files |= {"cluster_counts": count_by(tables, groups), "cluster_changes": as_table(news, topics, groups)}
    findings = describe(tables, cards, layout, shown_counts(files["cluster_counts"], groups, news, cards))
    at = 1 if tables.choice.reason.startswith(NO_CLUSTERS) else 0
    findings["answer"][at:at] = in_brief(news)
    return files, findings


def describe(tables: ClusterTables, cards: Cards, layout: Layout, counts: Counts | None = None) -> Findings:
    items = tables.assignments.assign(copies=cards.items.copies)
    distinct = items.drop_duplicates("copies")
    unusual = distinct[distinct["typicality"] < UNUSUAL].sort_values(["typicality", "cosine"])
    disagreeing = _disagreeing(items, tables.summary)
    copied = [positions for positions in items.groupby("copies").groups.values() if len(positions) > 1]

    curve = tables.choice.curve
    described = _clusters(tables.summary, items, cards)
    mapped = map_of(layout, items["component"].to_numpy())
    findings = Findings(
        answer=_in_words(tables, cards.kind),
        kind=cards.kind,
        clusters=described,
        tree=_tree(tables),
        least_typical=cards.of(unusual.index[:MOST_UNUSUAL]),
        unusual=int((items["typicality"] < UNUSUAL).sum()),
        disagreeing=cards.of(disagreeing.index[:MOST_DISAGREEING]),
        disagreements=len(disagreeing),
        copies=[
            Copies(names=[_name(cards, position) for position in positions[:MOST_COPIES]], count=len(positions))
            for positions in copied[:MOST_COPIED]
        ],
        copied=len(copied),
        map=mapped,
        held=SearchIndex(rows=[], cut_at=None),
        map_chart=asdict(map_chart(mapped, described)),
        curve_chart=asdict(curve_chart(curve, int(tables.choice.n_components))) if len(curve) else None,
        chosen=int(tables.choice.n_components),
        counts=counts,
    )

    # If some must be left out, those that stay are a fair sample.
    off_map = np.setdiff1d(items.index, layout.rows)
    positions = [*layout.rows.tolist(), *stream(0, "search").permutation(off_map).tolist()]
    room = max(LEAST_SEARCH_ROOM, ROOM - size_in_page(findings))
    findings["held"] = cards.held(positions, room)
    return findings


def shown_counts(table: pd.DataFrame, groups: Groups, news: list[News], cards: Cards) -> Counts:
    """Of a table from `count_by`: the last groups in their order, or else the largest."""
    counts = table.pivot(index="component", columns="group", values="count")
    totals = counts.sum()
    in_order = groups.names[-MOST_MONTHS:]
    without_group = [groups.no_group] if groups.no_group in totals else []
    shown = in_order + without_group if groups.is_ordered else totals.nlargest(MOST_GROUPS).index.tolist()

    of_shares = [each.change for each in news if each.change.change in {"new", "gone", "grew", "shrank"}]
    shades = pd.DataFrame("", counts.index, counts.columns)
    for change in of_shares:
        shades.loc[change.cluster, groups.names[change.contrast.group]] = "more" if change.effect > 1 else "less"

    changed = [change.cluster for change in of_shares]
    largest = counts.sum(axis=1).sort_values(ascending=False, kind="stable").index.tolist()
    charted = list(dict.fromkeys(changed + largest))[: max(MOST_CHARTS, len(changed))] if groups.is_ordered else []
    shares = (counts / totals)[in_order]  # A month without items has none.
    return Counts(
        by=shortened(groups.title, LONGEST_NAME),
        are_months=groups.are_months,
        n_groups=len(totals),
        groups=[shortened(group, LONGEST_NAME) for group in shown],
        totals=totals[shown].tolist(),
        rows=counts[shown].to_numpy().tolist(),
        shades=shades[shown].to_numpy().tolist(),
        news=[
            {"sentence": each.sentence, "component": each.change.cluster, "examples": cards.of(each.examples)}
            for each in news
        ],
        charts=[asdict(share_chart(at, shares.loc[at], is_changed=at in changed)) for at in charted],
    )


def _name(cards: Cards, position: int) -> str:
    return shortened(cards.name(position), LONGEST_NAME)


def _clusters(summary: pd.DataFrame, items: pd.DataFrame, cards: Cards) -> list[dict[str, Any]]:
    per_cluster = max(1, min(MOST_PER_CLUSTER, MOST_MEMBERS // len(summary)))
    with_members = set(summary.nlargest(MOST_MEMBERS, "size")["component"])

    rows = summary.drop(columns="usual_label").to_dict("records")
    for row in rows:
        most = per_cluster if row["component"] in with_members else 0
        row["name"] = shortened(row["name"], LONGEST_NAME)
        row |= _members(items[items["component"] == row["component"]], cards, most)
    return rows


def _members(members: pd.DataFrame, cards: Cards, most: int) -> dict[str, Any]:
    """The most typical members, and `more` that are evenly spaced from there to the least typical."""
    ordered = members.drop_duplicates("copies").sort_values(["typicality", "cosine"], ascending=False).index
    n_typical = min(SHOWN_AT_ONCE[cards.kind], (most + 1) // 2)
    rest = ordered[n_typical:] if cards.openers else ordered[:0]  # The page's script lists all texts and names.
    spaced = np.linspace(0, len(rest) - 1, min(len(rest), most - n_typical)).round().astype(int)

    labels = members.loc[members["label"] != "", "label"].value_counts().head(MOST_LABELS)
    return {
        "labels": [[shortened(label, LONGEST_NAME), int(count)] for label, count in labels.items()],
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
    components: list[int]
    words: str = ""
    distance: float | None = None
    is_open: bool = False
    children: tuple["_Node", ...] = ()


def _tree(tables: ClusterTables) -> list[TreeLine]:
    nodes = {str(component): _Node(size, [component]) for component, size in enumerate(tables.summary["size"])}
    for merge in tables.merges.to_dict("records"):
        is_open = len(nodes) <= OPEN_BRANCHES
        first = nodes.pop(merge["first"])
        second = nodes.pop(merge["second"])
        nodes[merged_name(merge["first"], merge["second"])] = _Node(
            size=first.size + second.size,
            components=first.components + second.components,
            words=merge.get("words", ""),
            distance=merge["distance"],
            is_open=is_open,
            children=(first, second) if first.size >= second.size else (second, first),
        )

    lines = []
    waiting = [(root, 0, "") for root in nodes.values()]
    while waiting:
        node, depth, above = waiting.pop()
        line = TreeLine(
            depth=depth,
            size=node.size,
            component=None if node.children else node.components[0],
            title=_branch_title(node, above, tables.summary) if node.children and depth else "",
            n_clusters=len(node.components),
            distance=node.distance,
            is_open=node.is_open,
        )
        lines.append(line)
        waiting += [(child, depth + 1, line["title"]) for child in reversed(node.children)]
    return lines


def _branch_title(node: _Node, above: str, summary: pd.DataFrame) -> str:
    """Its most distinctive words that the title `above` lacks, or else the largest cluster's name on each side."""
    words = [word for word in node.words.split(", ") if word and word not in above.split(", ")]
    if len(words) >= BRANCH_WORDS // 2:
        return shortened(", ".join(words[:BRANCH_WORDS]), LONGEST_NAME)
    largest = [summary.loc[child.components].nlargest(1, "size")["name"].item() for child in node.children]
    more = ["…"] if len(node.components) > len(largest) else []
    return " + ".join([*(shortened(name, LONGEST_NAME_SAID) for name in largest), *more])


def _in_words(tables: ClusterTables, kind: str) -> list[str]:
    items = tables.assignments
    summary = tables.summary
    least, most = summary["size"].agg(["min", "max"])
    sizes = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    lines = [
        f"The {len(items):,} {kind} fall into {len(summary)} clusters, of {sizes} members.",
        _largest_in_words(summary),
    ]
    if not tables.choice.reason.startswith(NO_CLUSTERS):
        lines.append(tables.choice.reason)
    else:
        lines = [tables.choice.reason, *(lines if len(summary) > 1 else [])]

    labelled = items[items["label"] != ""]
    n_classes = labelled["label"].nunique()
    if n_classes > 1:
        counts = labelled.groupby("component")["label"].value_counts()
        purity = counts.groupby("component").max().sum() / len(labelled)
        nmi = normalized_mutual_info_score(labelled["label"], labelled["component"])
        whose = kind if len(labelled) == len(items) else f"{len(labelled):,} labelled {kind}"
        agreement = f"{purity:.0%} of the {whose} have their cluster's commonest label (NMI {nmi:.2f})"
        lines.append(f"The {n_classes} labels did not guide the fit; {agreement}.")
    return lines


def _largest_in_words(summary: pd.DataFrame) -> str:
    largest = summary.nlargest(MOST_CLUSTERS_SAID, "size")
    named = [
        f"“{shortened(name, LONGEST_NAME_SAID)}” ({size:,})"
        for name, size in zip(largest["name"], largest["size"], strict=True)
    ]
    start = "The largest" if len(largest) < len(summary) else "By size"
    return f"{start}: {', '.join(named)}."
