"""What a fitted `ClusterModel` holds and does.

`Topics` joins the `Clusters`, the `Choice` of K, and the `Preparation` that turns items into vectors. A cluster is one
component of the mixture, or after a merge several. Users' tables call a cluster's number `component`.
"""

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import Indices, check_count
from vmflearn.copies import are_clusters, number_near_copies
from vmflearn.data.items import Bags, Items, number_rows
from vmflearn.embedding.cleaning import cleaned, find_footers
from vmflearn.embedding.embedder import Embedder
from vmflearn.embedding.preparation import Preparation, least_usual_cosine
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.storage.formats import ModelRecord
from vmflearn.topics.choice import Choice
from vmflearn.topics.clusters import Clusters, Memberships, cut, merge_order, merged_components
from vmflearn.topics.fitting import FEWEST_ITEMS, Fit, FitSettings, fit_clusters
from vmflearn.topics.given import GivenTopics
from vmflearn.topics.layout import Layout, lay_out
from vmflearn.topics.names import TopicWords
from vmflearn.topics.starts import continue_clusters, start_from_topics

LOG = logging.getLogger("vmflearn")
MOST_ON_MAP = 5000
NAMES_PER_BRANCH = 3  # in case the first are taken


class Branch(NamedTuple):
    """What the texts of several components together are about."""

    names: list[str]  # the best first
    words: str


@dataclass(frozen=True)
class Topics:
    """Clusters with the items that they were fitted to. Derived models share its `branches` and `layout`."""

    clusters: Clusters
    memberships: Memberships
    index: pd.Index
    preparation: Preparation
    choice: Choice
    branches: dict[tuple[int, ...], Branch] = field(default_factory=dict)  # by their components, as far as known
    layout: dict[str, Any] = field(default_factory=dict)  # the map's `rows` and `points`, once it is drawn
    X: NDArray[Any] | None = None  # It is pickled, but not saved.

    # These are neither pickled nor saved.
    items: Items | None = None
    topic_words: TopicWords | None = None
    tried: list[Mixture] = field(default_factory=list)

    @classmethod
    def fit(
        cls,
        items: Items,
        preparation: Preparation,
        embedder: Embedder | None,
        settings: FitSettings,
        start: "Topics | GivenTopics | None" = None,
    ) -> Self:
        """The `preparation` is from `prepare`."""
        bags = preparation.embed(items, embedder)

        LOG.info("fit clusters")
        X = preparation.directions(items, bags)
        items = replace(items, copies=number_near_copies(X, items.copies if items.texts else number_rows(X)))
        copies = np.arange(len(X)) if are_clusters(items.copies) else items.copies
        if isinstance(start, Topics):
            start.preparation.require_same_model(X, bags.model, start.clusters.mixture.components.means, trusted=False)
            fit = continue_clusters(start.clusters, X, copies)
        elif start:
            fit = start_from_topics(
                start.directions(preparation, embedder, X.shape[1]), start.names, X, copies, settings
            )
        else:
            fit = fit_clusters(X, copies, settings)

        LOG.info("name clusters")
        preparation = replace(
            preparation.with_embedder(embedder),
            made_by=bags.model if bags.model and not isinstance(start, Topics) else preparation.made_by,
            least_cosine=least_usual_cosine(X, fit.clusters.mixture.components.means),
        )
        texts = cleaned(items, preparation.language, preparation.footers)
        topics = cls.of(fit, X, items, preparation, TopicWords(texts, preparation.language, copies) if texts else None)
        return topics._with_additions_in_reason(len(start.clusters)) if isinstance(start, Topics) else topics

    @classmethod
    def of(
        cls, fit: Fit, X: NDArray[Any], items: Items, preparation: Preparation, topic_words: TopicWords | None
    ) -> Self:
        """Describe a fit to the unit rows `X`."""
        clusters = fit.clusters
        # An item has pulled its cluster towards itself, so its typicality comes from a fit that left it out.
        memberships = replace(clusters.measure(X), typicality=fit.typicality)
        if topic_words:
            labels = clusters.cluster_of[memberships.components]
            words = [", ".join(topic_words.of(labels == at)) or earlier for at, earlier in enumerate(clusters.words)]
            clusters = replace(clusters, names=topic_words.names(labels, clusters.names), words=words)
        topics = cls(
            clusters,
            memberships,
            index_of(items),
            preparation,
            fit.choice,
            X=X,
            items=items,
            topic_words=topic_words,
            tried=fit.tried,
        )
        return topics._with_usual_labels()

    @property
    def assignments(self) -> pd.DataFrame:
        return self.clusters.assign(self.memberships).set_axis(self.index)

    @property
    def labels(self) -> Indices:
        """The cluster of each item."""
        return self.clusters.cluster_of[self.memberships.components]

    def summary(self) -> pd.DataFrame:
        n_clusters = len(self.clusters)
        sizes = np.bincount(self.labels, minlength=n_clusters) if len(self.index) else pd.NA
        return pd.DataFrame(
            {
                "component": range(n_clusters),
                "name": self.clusters.shown_names,
                "size": sizes,
                "words": self.clusters.words,
            }
        )

    def merges(self) -> pd.DataFrame:
        """As `merge_order`, with the `words` of each merge if the texts are at hand."""
        merges = merge_order(self.clusters.cluster_mixture)
        if not self.topic_words:
            return merges
        groups = [merged_components(merge.first, merge.second) for merge in merges.itertuples()]
        return merges.assign(words=[self._branch(self.clusters, group).words for group in groups])

    def assign(self, new: Items, bags: Bags, trusted: bool) -> pd.DataFrame:
        """`bags` are the vectors of the `new` items. If they are `trusted`, a doubt about their model only warns."""
        preparation = self.preparation
        X = preparation.directions(new, bags)
        preparation.require_same_model(X, bags.model, self.clusters.mixture.components.means, trusted)
        return self.clusters.assign(self.clusters.measure(X)).set_axis(index_of(new))

    def reduce(self, k: int) -> Self:
        if check_count(k, "k") > len(self.clusters):
            raise ValueError(f"k must be at most {len(self.clusters)}, the number of clusters. For more, fit again.")
        merged = self.clusters.merged(cut(merge_order(self.clusters.cluster_mixture), k).tolist())

        # A cluster that is as it was keeps its name, which may be the user's.
        grown = self._grown(merged)
        names = ["" if cluster in grown else name for cluster, name in enumerate(merged.names)]
        for cluster in grown:
            options = self._branch(merged, [cluster]).names or [merged.names[cluster]]
            free = [name for name in options if not name or name not in names]
            names[cluster] = free[0] if free else f"{options[0]} ({cluster})"
        return self._after_merging(replace(merged, names=names))

    def rename(self, names: Mapping[int, str]) -> Self:
        if not isinstance(names, Mapping | pd.Series):
            raise TypeError("names must be a dict from a cluster's number to its name, such as {3: 'Refunds'}.")
        for cluster, name in names.items():
            if cluster not in range(len(self.clusters)):
                raise ValueError(f"There is no cluster {cluster!r}: they go from 0 to {len(self.clusters) - 1}.")
            if not isinstance(name, str) or not name.strip():
                raise ValueError(f"The name for cluster {cluster} must be some text, not {name!r}.")
        return self._after_merging(
            self.clusters.renamed({int(cluster): name.strip() for cluster, name in names.items()})
        )

    def lay_out(self, seed: int, most_items: int = MOST_ON_MAP) -> Layout:
        """The map, which is drawn only once."""
        if not self.layout and self.X is not None:
            LOG.info("draw the map")
            self.layout.update(vars(lay_out(self.X, most_items, seed)))
        if not self.layout or not len(self.index):
            raise UserError("This model was saved without a map. Call plot before save, or fit it again.")
        return Layout(**self.layout)

    def as_plain(self) -> dict[str, Any]:
        """Without any text, and without our own classes, so that no pickle names one."""
        self.merges()  # This describes each branch, so that `reduce` needs no texts.
        arrays = self.clusters.as_arrays() | self.memberships.as_arrays()
        arrays |= {f"map_{name}": array for name, array in self.layout.items()}
        meta = {
            "preparation": asdict(self.preparation.portable()),
            "reason": self.choice.reason,
            "curve": self.choice.curve.to_dict("list"),
            "branches": [(components, *branch) for components, branch in self.branches.items()],
        }
        return {"arrays": arrays, "meta": meta, "index": self.index, "X": self.X}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        arrays = plain["arrays"]
        meta = plain["meta"]
        preparation = Preparation(**meta["preparation"])
        return cls(
            Clusters.from_arrays(arrays),
            Memberships.from_arrays(arrays),
            plain["index"],
            preparation,
            Choice(len(arrays["weights"]), meta["reason"], pd.DataFrame(meta["curve"])),
            branches={tuple(components): Branch(names, words) for components, names, words in meta["branches"]},
            layout={name.removeprefix("map_"): array for name, array in arrays.items() if name.startswith("map_")},
            X=plain.get("X"),
            topic_words=TopicWords(plain["texts"], preparation.language) if plain.get("texts") else None,
        )

    def _with_additions_in_reason(self, n_earlier: int) -> Self:
        added = self.summary().iloc[n_earlier:]
        named = abbreviated_list(
            [f"“{name}” ({size:,})" for name, size in zip(added["name"], added["size"], strict=True)]
        )
        reason = f"{self.choice.reason} {f'New: {named}.' if named else 'None was added.'}"
        return replace(self, choice=replace(self.choice, reason=reason))

    def _branch(self, clusters: Clusters, group: list[int]) -> Branch:
        """Of a `group` of these clusters. It is empty if it was not saved, and there are no texts to tell."""
        components = clusters.components_of(group)
        if self.topic_words and components not in self.branches:
            is_member = np.isin(self.memberships.components, components)
            names = self.topic_words.possible_names(is_member)[:NAMES_PER_BRANCH]
            self.branches[components] = Branch(names, ", ".join(self.topic_words.of(is_member)))
        return self.branches.get(components, Branch([], ""))

    def _grown(self, merged: Clusters) -> list[int]:
        """Those of the `merged` clusters that are made of several of this model's."""
        _, first_components = np.unique(self.clusters.cluster_of, return_index=True)
        return np.flatnonzero(np.bincount(merged.cluster_of[first_components]) > 1).tolist()

    def _after_merging(self, merged: Clusters) -> Self:
        words = list(merged.words)
        for cluster in self._grown(merged):
            words[cluster] = self._branch(merged, [cluster]).words or words[cluster]
        return replace(self, clusters=replace(merged, words=words))._with_usual_labels()

    def _with_usual_labels(self) -> Self:
        if self.items is None:
            return self
        usual_labels = [
            usual_label(self.items.labels[self.labels == cluster])[0] for cluster in range(len(self.clusters))
        ]
        return replace(self, clusters=replace(self.clusters, usual_labels=usual_labels))


def prepare(items: Items, language: str, keep_repeated: bool, earlier: Preparation | None = None) -> Preparation:
    """How these items are to be embedded for clustering. The fit adds what it learns of the model."""
    if len(items) < FEWEST_ITEMS:
        raise UserError(f"There are {len(items)} items, but at least {FEWEST_ITEMS} are needed.")
    footers = [] if keep_repeated else find_footers(items, language)
    if earlier:
        if earlier.of_texts != bool(items.texts) and not items.bags:
            raise UserError(
                f"The earlier model is {'' if earlier.of_texts else 'not '}of texts, but these are {items.kind}."
            )
        return replace(earlier, reading=items.reading, footers=list(dict.fromkeys(earlier.footers + footers)))
    return Preparation(
        of_texts=bool(items.texts),
        made_by=ModelRecord(name="given vectors", sha256={}),
        least_cosine=0,
        reading=items.reading,
        language=language,
        as_whole=not items.bags,
        footers=footers,
    )


def index_of(items: Items) -> pd.Index:
    """The index that they came with, or for those of a file, what its tables call them."""
    if items.given_index is not None:
        return items.given_index
    if not items.record["name"]:
        return pd.RangeIndex(len(items))
    return pd.Index(items.rows, name="row") if items.texts else pd.Index(items.places, name="name")


def usual_label(labels: NDArray[Any]) -> tuple[str, float]:
    """With its share of the items that have a label. Of equally common ones, it is the first in the alphabet."""
    names, counts = np.unique(labels[labels != ""], return_counts=True)
    if not len(names):
        return "", np.nan
    return str(names[counts.argmax()]), counts.max() / counts.sum()
