"""Coarser clusters, by merging on WL with Ward's weights.

The paper's rule merges the two closest, whatever their sizes. A merged centre lies closer to all others, so one branch
then swallows the rest. With the weights, merging two large clusters costs more, and the tree stays balanced.
"""

import numpy as np
import pandas as pd

from vmflearn._greedy import GreedyMerger
from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import Indices


def merge_order(mixture: Mixture) -> pd.DataFrame:
    """Each side of a merge is written as the numbers of the clusters that it is made of. `distance` is their WL."""
    groups = [str(component) for component in range(len(mixture))]
    merger = GreedyMerger(mixture, weighted=True, merge="barycenter")
    rows = []
    for step, (kept, gone, cost) in enumerate(merger.history(), 1):
        # The merger has not joined the pair yet, so it still has their weights.
        ward_factor = 1 / (1 / merger.weights[kept] + 1 / merger.weights[gone])
        rows.append((step, groups[kept], groups[gone], np.sqrt(cost / ward_factor)))
        groups[kept] = merged_name(groups[kept], groups[gone])
    return pd.DataFrame(rows, columns=["step", "first", "second", "distance"])


def cut(merges: pd.DataFrame, n_groups: int) -> Indices:
    """For each cluster, a number that it shares with those that it has joined by the time `n_groups` are left."""
    n_clusters = len(merges) + 1
    groups = np.arange(n_clusters)
    for merge in merges.head(n_clusters - n_groups).itertuples():
        members = merged_components(merge.first, merge.second)
        groups[members] = members[0]
    return groups


def merged_components(first: str, second: str) -> list[int]:
    return sorted(int(number) for number in f"{first} {second}".split())


def merged_name(first: str, second: str) -> str:
    return " ".join(map(str, merged_components(first, second)))
