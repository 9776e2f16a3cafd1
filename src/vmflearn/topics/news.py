"""Changes in words, with the examples of a topic that moved."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from vmflearn.copies import are_clusters
from vmflearn.data.items import number_rows
from vmflearn.report.formatting import shortened
from vmflearn.topics.changes import Change, find_changes
from vmflearn.topics.groups import Groups
from vmflearn.topics.model import Topics

COLUMNS = ["component", "name", "change", "effect", "qvalue", "group", "sentence"]
LONGEST_NAME = 60
GAINED_WORDS = 4
GAINED_EXAMPLES = 3
MOST_SAID = 8
FACTORS = {"halved": 1 / 2, "doubled": 2, "tripled": 3, "quadrupled": 4}
CLOSE = 0.12  # A ratio has a factor's word if their logarithms are no further apart.


@dataclass(frozen=True)
class News:
    change: Change
    sentence: str
    examples: list[int]  # of a topic that moved: the items that lie furthest along its way


def news_of(topics: Topics, groups: Groups, seed: int) -> list[News]:
    if topics.X is None:
        warnings.warn("A loaded model compares only shares. For moves too, fit again with it as init.", stacklevel=1)
        copies = np.arange(len(topics.index))
    else:
        copies = topics.items.copies if topics.items else number_rows(topics.X)
    copies = np.arange(len(copies)) if are_clusters(copies) else copies
    changes = find_changes(topics.labels, len(topics.clusters), copies, topics.X, groups, seed)
    return [News(change, _sentence(change, topics, groups), _examples(change, topics, copies)) for change in changes]


def as_table(news: list[News], topics: Topics, groups: Groups) -> pd.DataFrame:
    names = topics.clusters.shown_names
    rows = []
    for each in news:
        change = each.change
        group = "(trend)" if change.contrast.is_trend else groups.names[change.contrast.group]
        rows.append(
            (change.cluster, names[change.cluster], change.change, change.effect, change.qvalue, group, each.sentence)
        )
    return pd.DataFrame(rows, columns=COLUMNS).astype({"component": int, "effect": float, "qvalue": float})


def in_brief(news: list[News]) -> list[str]:
    """The first sentences of a report."""
    if not news:
        return ["No change is beyond chance."]
    sentences = [each.sentence for each in news[:MOST_SAID]]
    more = f"{len(news) - MOST_SAID} more changes are listed in the report, and no other" if news[MOST_SAID:] else ""
    return [*sentences, f"{more or 'No other change'} is beyond chance."]


def _sentence(change: Change, topics: Topics, groups: Groups) -> str:
    name = f"“{shortened(topics.clusters.shown_names[change.cluster], LONGEST_NAME)}”"
    where = shortened(groups.in_words(change.contrast.group), LONGEST_NAME)
    if change.change == "moved":
        words = _gained_words(change, topics)
        towards = f", towards {', '.join(f'“{word}”' for word in words)}" if words else ""
        return f"{name} moved by {math.degrees(change.effect):.0f}° in {where}{towards}."
    if change.change in {"broadened", "narrowed"}:
        return f"{name} {change.change} in {where}, to {change.effect:.2f} times its spread."
    return f"{name} {_of_share(change, topics, groups, where)}."


def _of_share(change: Change, topics: Topics, groups: Groups, where: str) -> str:
    contrast = change.contrast
    is_member = topics.labels == change.cluster
    count, other_count = (int(is_member[side].sum()) for side in (contrast.is_in, contrast.is_out))
    share, other_share = (_percent(is_member[side].mean()) for side in (contrast.is_in, contrast.is_out))
    items = "texts" if topics.preparation.of_texts else "items"

    if contrast.is_trend:
        return (
            f"{change.change} over time, from {other_share} of the {items} in the first half to {share} in the second"
        )
    if contrast.kind != "latest":
        others = np.unique(groups.of_items[contrast.is_out])
        elsewhere = f"in {shortened(groups.in_words(others[0]), LONGEST_NAME)}" if len(others) == 1 else "otherwise"
        how = "more" if change.effect > 1 else "less"
        return f"is {how} common in {where} ({share} of the {items}) than {elsewhere} ({other_share})"
    if change.change == "new":
        return f"is new in {where} ({count:,} {items}{f'; {other_count:,} before' if other_count else ''})"
    if change.change == "gone":
        return f"is gone in {where} ({count or 'no'} {items} left, of {other_count:,} before)"
    is_near = (word for word, factor in FACTORS.items() if abs(math.log(change.effect / factor)) <= CLOSE)
    return f"{next(is_near, change.change)} in {where}, from {other_share} of the {items} to {share}"


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 or not share else f"{share:.1%}"


def _gained_words(change: Change, topics: Topics) -> list[str]:
    if not topics.topic_words:
        return []
    is_member = topics.labels == change.cluster
    among = is_member & (change.contrast.is_in | change.contrast.is_out)
    return topics.topic_words.of(is_member & change.contrast.is_in, among)[:GAINED_WORDS]


def _examples(change: Change, topics: Topics, copies: np.ndarray) -> list[int]:
    if change.change != "moved" or topics.X is None:
        return []
    is_member = topics.labels == change.cluster
    after = np.flatnonzero(is_member & change.contrast.is_in)
    way = topics.X[after].mean(axis=0) - topics.X[is_member & change.contrast.is_out].mean(axis=0)
    furthest = pd.Series(after[np.argsort(-topics.X[after] @ way, kind="stable")])
    return furthest[~pd.Series(copies[furthest]).duplicated()].head(GAINED_EXAMPLES).tolist()
