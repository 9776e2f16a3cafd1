"""What the report says and shows of the clusters."""

from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import normalized_mutual_info_score

from vmflearn.tasks.clustering.cards import Cards
from vmflearn.tasks.common.typicality import UNUSUAL

# A thumbnail takes at most about 16 kB of the page, so these keep it under 20 MB.
MOST_MEMBERS, MOST_PER_CLUSTER, LEAST_TYPICAL, MOST_DISAGREEING = 900, 48, 16, 48
TYPICAL = {"texts": 3, "images": 8, "vectors": 8}
MOST_LABELS, MOST_COPIES, MOST_TOPICS_SAID = 4, 20, 20


def describe(cards: Cards, clusters: pd.DataFrame, merges: pd.DataFrame, why: str) -> dict[str, Any]:
    items, distinct = cards.items, cards.items.drop_duplicates("copies")
    unusual = distinct[distinct["typicality"] < UNUSUAL].sort_values(["typicality", "cosine"])
    disagreeing = _disagreeing(items, clusters)
    copies = [rows for rows in items.groupby("copies").groups.values() if len(rows) > 1]
    most = max(1, min(MOST_PER_CLUSTER, MOST_MEMBERS // len(clusters)))
    records = clusters.to_dict("records")
    return {
        "answer": _summary(items, clusters, cards.kind, why),
        "kind": cards.kind,
        "clusters": [each | _members(cards, each["component"], most) for each in records],
        "tree": _tree(merges, records),
        "least_typical": cards.of(unusual.index[:LEAST_TYPICAL]),
        "unusual": int((items["typicality"] < UNUSUAL).sum()),
        "disagreeing": cards.of(disagreeing.index[:MOST_DISAGREEING]),
        "disagreements": len(disagreeing),
        "copies": [{"names": list(map(cards.name_of, rows[:5])), "count": len(rows)} for rows in copies[:MOST_COPIES]],
        "copied": len(copies),
    }


def _members(cards: Cards, component: int, most: int) -> dict[str, Any]:
    """The most typical members, and `more` that are evenly spaced from there to the least typical."""
    members = cards.items[cards.items["component"] == component]
    ordered = members.drop_duplicates("copies").sort_values(["typicality", "cosine"], ascending=False).index
    first = min(TYPICAL[cards.kind], (most + 1) // 2)
    rest = ordered[first:]
    spaced = np.linspace(0, len(rest) - 1, min(len(rest), most - first)).round().astype(int)
    labels = members.loc[members["label"] != "", "label"].value_counts().head(MOST_LABELS)
    return {
        "labels": [[label, int(count)] for label, count in labels.items()],
        "typical": cards.of(ordered[:first]),
        "more": cards.of(rest[spaced]),
    }


def _disagreeing(items: pd.DataFrame, clusters: pd.DataFrame) -> pd.DataFrame:
    """Items whose label is not that of most of their cluster. Those that are typical of a pure cluster come first."""
    own = clusters.loc[items["component"]].reset_index()
    is_odd = (items["label"] != "") & (items["label"] != own["usual_label"]) & (own["share"] > 0.5)
    return items.assign(doubt=items["typicality"] / (1.01 - own["share"]))[is_odd].sort_values("doubt", ascending=False)


def _tree(merges: pd.DataFrame, clusters: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The clusters and their merges, each with its `depth`, in the order of an indented list."""
    nodes: dict[str, dict[str, Any]] = {str(each["component"]): each | {"children": []} for each in clusters}
    for merge in merges.to_dict("records"):
        children = sorted((nodes.pop(merge[side]) for side in ("first", "second")), key=lambda node: node["size"])
        name = " ".join(sorted(f"{merge['first']} {merge['second']}".split(), key=int))
        nodes[name] = merge | {"children": children, "size": sum(child["size"] for child in children)}
    found, waiting = [], [(node, 0) for node in nodes.values()]
    while waiting:
        node, depth = waiting.pop()
        waiting += [(child, depth + 1) for child in reversed(node["children"])]
        shown = {key: node.get(key) for key in ("component", "size", "distance")}
        found.append(shown | {"depth": depth, "words": node.get("words") or node.get("usual_label") or ""})
    return found


def _summary(items: pd.DataFrame, clusters: pd.DataFrame, kind: str, why: str) -> list[str]:
    least, most = clusters["size"].agg(["min", "max"])
    sizes = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    lines = [f"The {len(items):,} {kind} fall into {len(clusters)} clusters, of {sizes} members.", why]
    labelled = items[items["label"] != ""]
    if (classes := labelled["label"].nunique()) > 1:
        purity = labelled.groupby("component")["label"].value_counts().groupby("component").max().sum() / len(labelled)
        nmi = normalized_mutual_info_score(labelled["label"], labelled["component"])
        whose = kind if len(labelled) == len(items) else f"{len(labelled):,} labelled {kind}"
        agreement = f"{purity:.0%} of the {whose} have their cluster's commonest label (NMI {nmi:.2f})"
        lines.append(f"The {classes} labels did not guide the fit; {agreement}.")
    if "words" in clusters:
        largest = [words.partition(",")[0] for words in clusters.nlargest(MOST_TOPICS_SAID, "size")["words"] if words]
        lines += [f"Each cluster's most distinctive word, from the largest down: {', '.join(largest)}."] * bool(largest)
    return lines
