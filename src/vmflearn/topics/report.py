"""What the report says and shows of the clusters. It shows an item by its thumbnail, its start or its name."""

import base64
import bisect
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from PIL import Image
from sklearn.metrics import normalized_mutual_info_score

from vmflearn.data.items import Items
from vmflearn.report.formatting import script_json, shortened
from vmflearn.sampling import stream
from vmflearn.topics.charts import Map, curve_chart, map_chart, map_of
from vmflearn.topics.clusters import merged_name
from vmflearn.topics.layout import Layout
from vmflearn.topics.model import Topics
from vmflearn.topics.tables import ClusterTables, as_files, count_by, tabulate
from vmflearn.typicality import UNUSUAL

THUMBNAIL_SIDE = 128
LONGEST_NAME = 120  # in characters, of an item, a label or a cluster
SHORTEST_START = 40  # Sooner than cut texts shorter than this, the search leaves some out.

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
BRANCH_NAMES = 2  # stand for a branch that has no words

MOST_GROUPS = 12
MOST_MONTHS = 24
MONTH = re.compile(r"\d{4}-\d{2}")


class Card(TypedDict):
    name: str
    label: str
    component: int
    typicality: float
    text: str
    thumbnail: str | None  # a JPEG in base 64


class SearchIndex(TypedDict):
    """The items that the page holds for its search and its map."""

    rows: list[tuple[str, int, str]]  # the name, the cluster and the text of each
    cut_at: int | None  # the characters that are kept of a text, if any is longer


@dataclass(frozen=True)
class Cards:
    items: Items
    assignments: pd.DataFrame
    openers: Sequence[Callable[[], Image.Image]] | None = None  # if the items are images

    @property
    def kind(self) -> str:
        if self.items.texts:
            return "texts"
        return "images" if self.openers else "vectors"

    def of(self, positions: Iterable[int]) -> list[Card]:
        return [self._card(position) for position in positions]

    def held(self, positions: Sequence[int], room: int) -> SearchIndex:
        """As much as fits in `room` bytes. Long texts lose their ends first, and then the last items are left out."""
        names = [self.items.place(position) for position in positions]
        components = self.assignments["component"].to_numpy()[list(positions)].tolist()
        texts = [self.items.texts[position] if self.items.texts else "" for position in positions]
        lengths = np.array([len(text) for text in texts])

        def rows(cut_at: int) -> list[tuple[str, int, str]]:
            starts = [text if len(text) <= cut_at else f"{text[:cut_at]}…" for text in texts]
            return list(zip(names, components, starts, strict=True))

        def is_too_long(cut_at: int) -> bool:
            # A character takes at least a byte, which spares writing out what cannot fit.
            return np.minimum(lengths, cut_at).sum() > room or size_in_page(rows(cut_at)) > room

        cut_at = int(lengths.max())
        if not is_too_long(cut_at):
            return SearchIndex(rows=rows(cut_at), cut_at=None)

        cut_at = SHORTEST_START + bisect.bisect_left(range(SHORTEST_START + 1, cut_at), True, key=is_too_long)
        kept = rows(cut_at)
        count = bisect.bisect_right(range(1, len(kept) + 1), room, key=lambda count: size_in_page(kept[:count]))
        is_cut = (lengths[:count] > cut_at).any()
        return SearchIndex(rows=kept[:count], cut_at=cut_at if is_cut else None)

    def _card(self, position: int) -> Card:
        assignment = self.assignments.loc[position]
        quotation = self.items.quotation(position)
        return Card(
            name=shortened(quotation["place"], LONGEST_NAME),
            label=shortened(str(assignment["label"]), LONGEST_NAME),
            component=int(assignment["component"]),
            typicality=float(assignment["typicality"]),
            text=quotation["text"],
            thumbnail=_thumbnail(self.openers[position]) if self.openers else None,
        )


def size_in_page(content: Any) -> int:
    return len(script_json(content).encode())


def _thumbnail(open_image: Callable[[], Image.Image]) -> str:
    image = open_image()
    image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    image.info.clear()  # A report is passed around, and a photo's comment should not go with it.
    jpeg = io.BytesIO()
    image.save(jpeg, "JPEG", quality=80)
    return base64.b64encode(jpeg.getvalue()).decode()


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
    """How many items of each cluster are in some of the groups."""

    by: str
    are_months: bool
    n_groups: int  # also those that are not shown
    groups: list[str]
    totals: list[int]  # of each group
    rows: list[list[int]]  # by cluster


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
    curve_chart: dict[str, Any]
    chosen: int  # K, which is more than the clusters if the user has merged some
    counts: Counts | None


def report_clusters(
    topics: Topics, layout: Layout, kept: Mapping[str, pd.Series], by: tuple[str, list[str]] | None = None
) -> tuple[dict[str, pd.DataFrame], Findings]:
    """The tables by their names, and the page's content. `by` is a column's title, and the group of each item."""
    items = topics.items
    assert items
    tables = tabulate(topics)
    files = as_files(topics, tables, kept)
    counts = None
    if by:
        title, groups = by
        files["cluster_counts"] = count_by(tables, groups)
        counts = shown_counts(files["cluster_counts"], title)
    cards = Cards(items, tables.assignments, items.images.openers() if items.images else None)
    return files, describe(tables, cards, layout, counts)


def describe(tables: ClusterTables, cards: Cards, layout: Layout, counts: Counts | None = None) -> Findings:
    items = tables.assignments.assign(copies=cards.items.copies)
    distinct = items.drop_duplicates("copies")
    unusual = distinct[distinct["typicality"] < UNUSUAL].sort_values(["typicality", "cosine"])
    disagreeing = _disagreeing(items, tables.summary)
    copied = [positions for positions in items.groupby("copies").groups.values() if len(positions) > 1]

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
        curve_chart=asdict(curve_chart(tables.choice.curve, int(tables.choice.n_components))),
        chosen=int(tables.choice.n_components),
        counts=counts,
    )

    # If some must be left out, those that stay are a fair sample.
    off_map = np.setdiff1d(items.index, layout.rows)
    positions = [*layout.rows.tolist(), *stream(0, "search").permutation(off_map).tolist()]
    room = max(LEAST_SEARCH_ROOM, ROOM - size_in_page(findings))
    findings["held"] = cards.held(positions, room)
    return findings


def shown_counts(table: pd.DataFrame, by: str) -> Counts:
    """Of a table from `count_by`: the latest months in their order, or else the largest groups."""
    counts = table.pivot(index="component", columns="group", values="count")
    totals = counts.sum()
    months = sorted(group for group in totals.index if MONTH.fullmatch(group))
    others = totals.drop(months)

    are_months = bool(totals[months].sum() > others.sum())
    if are_months:
        undated = others.nlargest(1).index.tolist()
        shown = months[-MOST_MONTHS:] + undated
    else:
        shown = totals.nlargest(MOST_GROUPS).index.tolist()
    return Counts(
        by=shortened(by, LONGEST_NAME),
        are_months=are_months,
        n_groups=len(totals),
        groups=[shortened(group, LONGEST_NAME) for group in shown],
        totals=totals[shown].tolist(),
        rows=counts[shown].to_numpy().tolist(),
    )


def _name(cards: Cards, position: int) -> str:
    return shortened(cards.items.place(position), LONGEST_NAME)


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
    rest = ordered[n_typical:]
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
    waiting = [(root, 0) for root in nodes.values()]
    while waiting:
        node, depth = waiting.pop()
        line = TreeLine(
            depth=depth,
            size=node.size,
            component=None if node.children else node.components[0],
            title=_branch_title(node, tables.summary) if node.children else "",
            n_clusters=len(node.components),
            distance=node.distance,
            is_open=node.is_open,
        )
        lines.append(line)
        waiting += [(child, depth + 1) for child in reversed(node.children)]
    return lines


def _branch_title(node: _Node, summary: pd.DataFrame) -> str:
    """Its most distinctive words, or else the names of its largest clusters."""
    if node.words:
        return shortened(", ".join(node.words.split(", ")[:BRANCH_WORDS]), LONGEST_NAME)
    largest = summary.loc[node.components].nlargest(BRANCH_NAMES, "size")
    names = [shortened(name, LONGEST_NAME_SAID) for name in largest["name"]]
    if len(node.components) > BRANCH_NAMES:
        names.append("…")
    return " + ".join(names)


def _in_words(tables: ClusterTables, kind: str) -> list[str]:
    items = tables.assignments
    summary = tables.summary
    least, most = summary["size"].agg(["min", "max"])
    sizes = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    lines = [
        f"The {len(items):,} {kind} fall into {len(summary)} clusters, of {sizes} members.",
        _largest_in_words(summary),
        tables.choice.reason,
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
    return lines


def _largest_in_words(summary: pd.DataFrame) -> str:
    largest = summary.nlargest(MOST_CLUSTERS_SAID, "size")
    named = [
        f"“{shortened(name, LONGEST_NAME_SAID)}” ({size:,})"
        for name, size in zip(largest["name"], largest["size"], strict=True)
    ]
    start = "The largest" if len(largest) < len(summary) else "By size"
    return f"{start}: {', '.join(named)}."
