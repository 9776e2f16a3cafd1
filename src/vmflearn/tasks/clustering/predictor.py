"""Clusters with all that is needed to apply them. A cluster is one component of a mixture, or several once merged."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distribution import VonMisesFisher
from vmflearn._greedy import merge_components
from vmflearn._mixture import Mixture
from vmflearn._numerics.numbering import number_distinct
from vmflearn._numerics.sphere import row_blocks
from vmflearn._numerics.validation import Indices
from vmflearn.tasks.common.typicality import Calibration

BLOCK_CELLS = 4 * 10**6  # of the rows that are assigned at once, which bounds the memory


@dataclass(frozen=True)
class ClusterPredictor:
    """The three lists have an entry for each cluster, which is empty where there is nothing to say."""

    mixture: Mixture
    cluster_of: Indices  # each component
    names: list[str]
    words: list[str]  # joined by commas
    usual_labels: list[str]  # the commonest among its items
    held_out: Calibration | None  # Version 0.1.0 stored none.

    @classmethod
    def of(cls, mixture: Mixture, held_out: Calibration | None) -> Self:
        """With a cluster for each component, and no description yet."""
        blank = [""] * len(mixture)
        return cls(mixture, np.arange(len(mixture)), blank, blank, blank, held_out)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def shown_names(self) -> list[str]:
        """A cluster without a name goes by its number, and its usual label."""
        shown = []
        for cluster, (name, label) in enumerate(zip(self.names, self.usual_labels, strict=True)):
            numbered = f"cluster {cluster} ({label})" if label else f"cluster {cluster}"
            shown.append(name or numbered)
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

    def assign(self, X: NDArray[Any], are_own: bool = False) -> pd.DataFrame:
        """For each unit row: its cluster as `component`, that cluster's `probability`, a `cosine` and a `typicality`.

        The last two are within the row's most probable component. `are_own` says that these rows are the fitted ones.
        """
        membership = self.cluster_of[:, None] == np.arange(len(self))
        components = np.empty(len(X), np.intp)
        probabilities = np.empty(len(X))
        cosines = np.empty(len(X))
        for block in row_blocks(len(X), X.shape[1], BLOCK_CELLS):
            by_component = self.mixture.predict_proba(X[block])
            components[block] = by_component.argmax(axis=1)
            own_cluster = membership[:, self.cluster_of[components[block]]].T
            probabilities[block] = np.minimum((by_component * own_cluster).sum(axis=1), 1)
            cosines[block] = np.vecdot(X[block], self.mixture.components.means[components[block]])

        table = pd.DataFrame(
            {"component": self.cluster_of[components], "probability": probabilities, "cosine": cosines}
        )
        if self.held_out is None:
            message = "This run is too old for a typicality. Run it again: nothing is embedded twice."
            warnings.warn(message, stacklevel=1)
            return table.assign(typicality=np.nan)
        if are_own:
            return table.assign(typicality=self.held_out.own_typicality)
        return table.assign(typicality=self.held_out.typicality(components, cosines))

    def predict(self, X: NDArray[Any]) -> pd.DataFrame:
        """The table of `vmflearn predict`."""
        assigned = self.assign(X)
        clusters = assigned["component"].to_numpy()
        table = pd.DataFrame({"predicted": clusters, "probability": assigned["probability"].round(4)})
        if any(self.usual_labels):
            table["usual_label"] = np.array(self.usual_labels)[clusters]
        if any(self.words):
            table["words"] = np.array(self.words)[clusters]
        if any(self.names):
            table["cluster_name"] = np.array(self.shown_names)[clusters]
        return table.assign(typicality=assigned["typicality"])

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
        """Clusters that then have the same name are merged."""
        shown = self.shown_names
        groups = [names.get(cluster, shown[cluster]) for cluster in range(len(self))]
        given = set(names.values())
        new_names = [group if group in given else name for group, name in zip(groups, self.names, strict=True)]
        return replace(self, names=new_names).merged(groups)

    def as_arrays(self) -> dict[str, Any]:
        """As it is stored. Names and merges came after version 0.2.0, and words and typicality with it."""
        components = self.mixture.components
        arrays = {
            "means": components.means,
            "concentrations": components.concentrations,
            "weights": self.mixture.weights,
            "cluster_of": self.cluster_of,
            "names": np.array(self.names),
            "words": np.array(self.words),
            "usual_labels": np.array(self.usual_labels),
        }
        if self.held_out:
            arrays |= {"held_out_groups": self.held_out.groups, "held_out_cosines": self.held_out.cosines}
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        mixture = Mixture(VonMisesFisher(arrays["means"], arrays["concentrations"]), arrays["weights"])
        usual_labels = arrays["usual_labels"].tolist()
        blank = [""] * len(usual_labels)
        held_out = None
        if "held_out_groups" in arrays:
            held_out = Calibration(arrays["held_out_groups"], arrays["held_out_cosines"])
        return cls(
            mixture,
            cluster_of=arrays.get("cluster_of", np.arange(len(mixture))),
            names=list(map(str, arrays.get("names", blank))),
            words=list(map(str, arrays.get("words", []))) or blank,
            usual_labels=usual_labels,
            held_out=held_out,
        )


def _in_turn(word_lists: list[str]) -> str:
    """As many words as the longest list has."""
    lists = [words.split(", ") for words in word_lists if words]
    mixed = dict.fromkeys(word for rank in zip_longest(*lists) for word in rank if word)
    return ", ".join(list(mixed)[: max(map(len, lists), default=0)])
