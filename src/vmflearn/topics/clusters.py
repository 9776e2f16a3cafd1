"""Clusters with all that is needed to apply and merge them. A cluster is one component of a mixture, or several."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.special import softmax

from vmflearn._distribution import VonMisesFisher
from vmflearn._greedy import GreedyMerger, merge_components
from vmflearn._mixture import Mixture
from vmflearn._numerics.numbering import number_distinct
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.typicality import Calibration

NEGLIGIBLE = 1e-4  # A lower probability is dropped, so that an item has fewer.
BLOCK_CELLS = 4 * 10**6  # of the rows that are assigned at once, which bounds the memory


@dataclass(frozen=True)
class Memberships:
    """How some items stand to the components. It gives their clusters after any merge, without their vectors."""

    components: Indices  # the most probable for each item
    probabilities: sparse.csr_array  # of shape (items, components)
    cosines: Floats  # with the most probable component's mean
    typicality: Floats  # within that component

    def as_arrays(self) -> dict[str, Any]:
        return {
            "components": self.components,
            "cosines": self.cosines,
            "typicality": self.typicality,
            "probability_values": self.probabilities.data,
            "probability_columns": self.probabilities.indices,
            "probability_starts": self.probabilities.indptr,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        entries = (arrays["probability_values"], arrays["probability_columns"], arrays["probability_starts"])
        probabilities = sparse.csr_array(entries, shape=(len(arrays["components"]), len(arrays["weights"])))
        return cls(arrays["components"], probabilities, arrays["cosines"], arrays["typicality"])


@dataclass(frozen=True)
class Clusters:
    """The three lists have an entry for each cluster, which is empty where there is nothing to say."""

    mixture: Mixture
    cluster_of: Indices  # each component
    names: list[str]
    words: list[str]  # joined by commas
    usual_labels: list[str]  # the commonest among its items
    held_out: Calibration | None  # Release 0.1.0 stored none.
    temperature: float  # by which the log probabilities are divided
    sample: NDArray[Any]  # of the distinct items' vectors. Models up to release 0.3.0 have no rows.

    @classmethod
    def of(cls, mixture: Mixture, held_out: Calibration | None, temperature: float, sample: NDArray[Any]) -> Self:
        """With a cluster for each component, and no description yet."""
        blank = [""] * len(mixture)
        return cls(mixture, np.arange(len(mixture)), blank, blank, blank, held_out, temperature, sample)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def shown_names(self) -> list[str]:
        """A cluster without a name goes by its number, and its usual label."""
        shown = []
        for cluster, (name, label) in enumerate(zip(self.names, self.usual_labels, strict=True)):
            numbered = f"cluster {cluster} ({label})" if label else f"cluster {cluster}"
            # A merge may have moved it to a number that the user has given to another as its name.
            shown.append(name or (f"{numbered} (unnamed)" if numbered in self.names else numbered))
        return shown

    @property
    def cluster_mixture(self) -> Mixture:
        """One component for each cluster: the weighted WL barycenter of its own."""
        if len(self) == len(self.mixture):
            return self.mixture
        parts = [self.cluster_of == cluster for cluster in range(len(self))]
        components = self.mixture.components
        merged = [
            merge_components(
                components.means[part], components.concentrations[part], self.mixture.weights[part], "barycenter"
            )
            for part in parts
        ]
        means, concentrations = zip(*merged, strict=True)
        return Mixture(VonMisesFisher(means, concentrations), np.bincount(self.cluster_of, self.mixture.weights))

    def measure(self, X: NDArray[Any]) -> Memberships:
        """Of new unit rows."""
        components = np.empty(len(X), np.intp)
        cosines = np.empty(len(X))
        blocks = []
        for block in row_blocks(len(X), X.shape[1], BLOCK_CELLS):
            probabilities = softmax(log_probabilities(self.mixture, X[block]) / self.temperature, axis=1)
            components[block] = probabilities.argmax(axis=1)
            cosines[block] = np.vecdot(X[block], self.mixture.components.means[components[block]])
            blocks.append(sparse.csr_array(np.where(probabilities < NEGLIGIBLE, 0, probabilities)))

        if self.held_out:
            typicality = self.held_out.typicality(components, cosines)
        else:
            warnings.warn(
                "This run is too old for a typicality. Run it again: nothing is embedded twice.", stacklevel=1
            )
            typicality = np.full(len(X), np.nan)
        return Memberships(components, sparse.vstack(blocks, format="csr"), cosines, typicality)

    def assign(self, memberships: Memberships) -> pd.DataFrame:
        """For each item: its cluster as `component`, that cluster's `probability`, and its `typicality`."""
        clusters = self.cluster_of[memberships.components]
        entries = memberships.probabilities.tocoo()
        is_own = self.cluster_of[entries.col] == clusters[entries.row]
        probability = np.bincount(entries.row[is_own], entries.data[is_own], minlength=len(clusters))
        return pd.DataFrame(
            {"component": clusters, "probability": np.minimum(probability, 1.0), "typicality": memberships.typicality}
        )

    def components_of(self, clusters: ArrayLike) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.isin(self.cluster_of, clusters)).tolist())

    def merged(self, groups: Sequence[Hashable]) -> Self:
        """Merge the clusters that have the same entry in `groups`. They are numbered anew, in their old order.

        Without the items, a merged cluster can only take its largest part's name, and its parts' words in turn.
        """
        new_of_old = np.array(number_distinct(groups))
        largest_first = np.argsort(-np.bincount(self.cluster_of, self.mixture.weights), kind="stable")
        parts = [largest_first[new_of_old[largest_first] == new] for new in range(new_of_old.max() + 1)]
        return replace(
            self,
            cluster_of=new_of_old[self.cluster_of],
            names=[self.names[olds[0]] for olds in parts],
            words=[_in_turn([self.words[old] for old in olds]) for olds in parts],
            usual_labels=[self.usual_labels[olds[0]] for olds in parts],
        )

    def renamed(self, names: Mapping[int, str]) -> Self:
        """Clusters that then have one of these names are merged."""
        given = set(names.values())
        groups: list[Hashable] = []
        new_names = []
        for cluster, shown in enumerate(self.shown_names):
            name = names.get(cluster, shown)
            groups.append(name if name in given else cluster)
            new_names.append(name if name in given else self.names[cluster])
        return replace(self, names=new_names).merged(groups)

    def as_arrays(self) -> dict[str, Any]:
        components = self.mixture.components
        arrays = {
            "means": components.means,
            "concentrations": components.concentrations,
            "weights": self.mixture.weights,
            "cluster_of": self.cluster_of,
            "names": np.array(self.names),
            "words": np.array(self.words),
            "usual_labels": np.array(self.usual_labels),
            "temperature": self.temperature,
            "sample": self.sample,
        }
        if self.held_out:
            arrays |= {"held_out_groups": self.held_out.groups, "held_out_cosines": self.held_out.cosines}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        mixture = Mixture(VonMisesFisher(arrays["means"], arrays["concentrations"]), arrays["weights"])
        held_out = None
        if "held_out_groups" in arrays:
            held_out = Calibration(arrays["held_out_groups"], arrays["held_out_cosines"])
        names, words, usual_labels = (arrays[name].tolist() for name in ("names", "words", "usual_labels"))
        temperature = float(arrays["temperature"])
        return cls(mixture, arrays["cluster_of"], names, words, usual_labels, held_out, temperature, arrays["sample"])


def log_probabilities(mixture: Mixture, X: NDArray[Any]) -> Floats:
    """Of each row and each component together."""
    with np.errstate(divide="ignore"):  # A component may have no weight.
        return mixture.components.logpdf(X) + np.log(mixture.weights)


def _in_turn(word_lists: list[str]) -> str:
    """As many words as the longest list has."""
    lists = [words.split(", ") for words in word_lists if words]
    mixed = dict.fromkeys(word for rank in zip_longest(*lists) for word in rank if word)
    return ", ".join(list(mixed)[: max(map(len, lists), default=0)])


def merge_order(mixture: Mixture) -> pd.DataFrame:
    """Merge by weighted WL. Each side of a merge is the numbers of its clusters, and `distance` is their WL.

    The paper's rule merges the two closest, whatever their sizes. A merged centre lies closer to all others, so one
    branch then swallows the rest. With Ward's weights, merging large clusters costs more, and the tree stays balanced.
    """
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
