"""From texts, images or vectors to named clusters. `topics/` does the work, and loads on first use."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClusterMixin, clone
from sklearn.utils.validation import check_is_fitted

from vmflearn._embedding import require_topics
from vmflearn._numerics.validation import Indices, check_flag
from vmflearn.storage import migrations

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from vmflearn.data.items import Items
    from vmflearn.embedding.embedder import Embedder
    from vmflearn.embedding.models import Model
    from vmflearn.embedding.preparation import Preparation
    from vmflearn.topics.model import Topics

MAP_INCHES = (10, 6.5)


class ClusterModel(ClusterMixin, BaseEstimator):
    """Named clusters of texts, images or vectors, as `vmflearn cluster` finds them.

    The items are embedded, and a mixture of von Mises-Fisher distributions with one concentration is fitted to their
    vectors. Clusters are numbered from the largest. This needs the `topics` extra.

    Parameters
    ----------
    n_clusters : int or "auto", default "auto"
        With "auto", a number that keeps nearest neighbours together and the clusters apart, or 1 if there are none.
    model : str or path, optional
        A Hugging Face id or a folder. The default for texts is MiniLM, or the multilingual MiniLM if more than a few
        are not English. For images it is the paper's ViT. Vectors need none.
    language : str, optional
        The ISO 639 code of the texts, for their sentences and their words. The default is their commonest.
    random_state : int, default 0
        Seeds the map and the folds of typicality, as `--seed` does. The clusters do not depend on it.
    init : ClusterModel, list of str or dict, optional
        Topics to start from, which come first; the items that fit none of them form further clusters. It is a fitted
        model, whose clusters keep their numbers and names and whose encoder is used; a list of names; or a dict from
        each name to a few examples.
    prompt : str, optional
        Put before every text, such as "query: " for an e5 model.
    keep_repeated : bool, default False
        Keep sentences that many texts repeat, such as an e-mail's footer. Otherwise a warning names them.
    cache_dir : str or path, default ".cache"
        Where models and vectors are kept, as for `embed`.
    max_clusters : int, optional
        Try every number of clusters from 2 to this. The default is a range that grows with the data.
    shared_concentration : bool, default True
        With False, each cluster has a concentration of its own, as in the paper.
    device, precision : str, default "auto"
        As for `embed`.

    Attributes
    ----------
    labels_ : array of shape (n_items,)
        The cluster of each item.
    n_clusters_ : int
        The number of clusters.
    clusters_ : DataFrame
        For each cluster, its number as `component`, and its `name`, `size` and `words`.
    assignments_ : DataFrame
        For each item, on the input's index: its `component`, the `probability` that an item much like it is in
        that cluster too, and its `typicality`, which is the share of its cluster that is further from the centre.
    mixture_ : Mixture
        One component for each cluster. That of a merged cluster is the barycenter of its parts; `predict` goes on
        using the parts, so that merging moves no item.
    curve_ : DataFrame
        The `modularity` and `silhouette` of each `n_components` that was tried.
    model_, language_ : str
        The name of the model that embedded the items, and their language.
    reason_ : str
        Why that number of clusters was taken, and whether others do about as well.

    See Also
    --------
    embed : Only the vectors.
    VonMisesFisherMixture : A mixture of a given size.

    Examples
    --------
    >>> X = vl.Mixture(vl.VonMisesFisher(np.eye(20)[:4], 100)).sample(200, random_state=0)
    >>> model = vl.ClusterModel().fit(X)
    >>> model.n_clusters_
    4
    >>> model.rename({0: "north", 1: "north"}).clusters_["name"].tolist()
    ['north', 'cluster 1', 'cluster 2']
    >>> model.reduce(2).n_clusters_
    2
    """

    def __init__(
        self,
        n_clusters: int | str = "auto",
        model: "str | PathLike[str] | Model | None" = None,
        language: str | None = None,
        random_state: int = 0,
        *,
        init: "ClusterModel | Sequence[str] | Mapping[str, Any] | None" = None,
        prompt: str | None = None,
        keep_repeated: bool = False,
        cache_dir: str | PathLike[str] = ".cache",
        max_clusters: int | None = None,
        shared_concentration: bool = True,
        device: str = "auto",
        precision: str = "auto",
    ) -> None:
        self.n_clusters = n_clusters
        self.model = model
        self.language = language
        self.random_state = random_state
        self.init = init
        self.prompt = prompt
        self.keep_repeated = keep_repeated
        self.cache_dir = cache_dir
        self.max_clusters = max_clusters
        self.shared_concentration = shared_concentration
        self.device = device
        self.precision = precision

    def fit(self, X: Any, y: Any = None) -> Self:
        """Embed the items, find their clusters, and name them.

        Parameters
        ----------
        X : list, Series, array or DataFrame
            At least ten texts, paths of images, PIL images, or vectors as rows.
        y : None
            Ignored; it is there for scikit-learn's pipelines.

        Returns
        -------
        ClusterModel
            This model.
        """
        require_topics("ClusterModel")
        from vmflearn.data.objects import read_objects_or_vectors
        from vmflearn.topics.fitting import FitSettings
        from vmflearn.topics.given import GivenTopics
        from vmflearn.topics.model import Topics

        self._check_parameters()
        n_clusters = None if isinstance(self.n_clusters, str) else int(self.n_clusters)
        settings = FitSettings(int(self.random_state), self.shared_concentration, n_clusters, self.max_clusters)
        if isinstance(self.init, ClusterModel):
            items = self.init._read(X)
            return self._take(Topics.fit(items, *self._prepare(items), settings, self.init._fitted))
        given = None if self.init is None else GivenTopics.of(self.init)
        items = read_objects_or_vectors(X)
        return self._take(Topics.fit(items, *self._prepare(items), settings, given))

    def assign(self, new: Any) -> "pd.DataFrame":
        """Give each new item its cluster, and say how well it fits.

        Parameters
        ----------
        new : list, Series, array or DataFrame
            Items of the kind that was fitted, or their vectors.

        Returns
        -------
        DataFrame
            As `assignments_`, on the index of `new`. A `typicality` under 0.05 is unusual.
        """
        # Vectors that look like another model's only draw a warning, since they may be outliers.
        return self._assign(new, trusted=True)

    def predict(self, X: Any) -> Indices:
        """Give each new item its cluster.

        Parameters
        ----------
        X : list, Series, array or DataFrame
            Items of the kind that was fitted, or their vectors.

        Returns
        -------
        array of shape (n_items,)
            The clusters' numbers.
        """
        return self.assign(X)["component"].to_numpy()

    def assign_sentences(self, texts: Any) -> "pd.DataFrame":
        """Give each sentence its cluster, so that a text with two subjects shows both.

        Parameters
        ----------
        texts : list, Series or DataFrame
            Any texts, also those that were fitted.

        Returns
        -------
        DataFrame
            A row for each sentence, on its text's index: the `sentence`, its `component` and `name`, and `probability`
            and `typicality` as from `assign`. A greeting gets a cluster too, but with a low typicality.
        """
        from vmflearn.data.items import Items
        from vmflearn.embedding.preparation import sentences_of
        from vmflearn.topics.model import index_of

        items = self._read(texts)
        if not items.texts or not self._fitted.preparation.of_texts:
            raise ValueError("Only texts have sentences, and only a model of texts can assign them.")
        split_texts = sentences_of(items, self.language_)
        sentences = [sentence for text in split_texts for sentence in text]
        table = self._assign(Items.of_texts(sentences), trusted=True)
        table.insert(0, "sentence", sentences)
        table.insert(2, "name", self.clusters_["name"].to_numpy()[table["component"]])
        return table.set_axis(index_of(items).repeat([len(text) for text in split_texts]))

    def changes(self, groups: Iterable[Any]) -> "pd.DataFrame":
        """Say which clusters differ between groups of the fitted items, such as months, by more than chance.

        Dates, periods, numbers and ordered categories compare the last group with the earlier ones, and also look for
        a trend or a peak in a cluster's share. Other groups are each compared with the rest. The false discovery rate
        over all clusters is 5%.

        Parameters
        ----------
        groups : list, array or Series
            A value for each fitted item, in their order. Dates count by their month; missing values are left out,
            with a warning. A Series is aligned with the items' own index.

        Returns
        -------
        DataFrame
            A row for each finding: the `component` and its `name`; the `change`, which is new, gone, grew, shrank,
            moved, broadened or narrowed; its `effect`, which is the ratio of the shares, the angle in radians, or the
            ratio of the spreads; its `qvalue`; the `group` that differs; and all that as a `sentence`.

        Examples
        --------
        >>> centres = vl.VonMisesFisher(np.eye(20)[:3], 100)
        >>> before, after = (vl.Mixture(centres, shares).sample(300, 0) for shares in ([1, 1, 0], [1, 1, 1]))
        >>> model = vl.ClusterModel().fit(np.vstack([before, after]))
        >>> model.changes(["2025-02-14"] * 300 + ["2025-03-14"] * 300)[["component", "change", "group"]]
           component change    group
        0          2    new  2025-03
        """
        from vmflearn.topics.groups import Groups
        from vmflearn.topics.news import as_table, news_of

        topics = self._fitted
        parsed = Groups.of(groups, topics.index)
        if n_missing := np.count_nonzero(parsed.of_items < 0):
            warnings.warn(
                f"{n_missing:,} of {len(topics.index):,} items have no group, and are left out.", stacklevel=2
            )
        return as_table(news_of(topics, parsed, self.random_state), topics, parsed)

    def reduce(self, k: int) -> Self:
        """Merge whole clusters, by weighted WL, until `k` are left.

        Parameters
        ----------
        k : int
            From 1 to `n_clusters_`.

        Returns
        -------
        ClusterModel
            A new model. Its merged clusters get new names, and the others keep theirs.
        """
        return clone(self)._take(self._fitted.reduce(k))

    def rename(self, names: Mapping[int, str]) -> Self:
        """Name clusters, and merge those that then have the same name.

        Parameters
        ----------
        names : dict
            From a cluster's number to its name. The others keep theirs.

        Returns
        -------
        ClusterModel
            A new model. After a merge, its clusters are numbered anew, in their old order.
        """
        return clone(self)._take(self._fitted.rename(names))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw a map of up to 5,000 of the items, by t-SNE, with the clusters' names.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib Axes
            The map.
        """
        from matplotlib import pyplot

        from vmflearn.topics.figures import draw_map

        topics = self._fitted
        layout = topics.lay_out(self.random_state)
        if ax is None:
            _, ax = pyplot.subplots(figsize=MAP_INCHES, layout="constrained")
        draw_map(ax, layout.points, topics.labels[layout.rows], topics.clusters.shown_names)
        return ax

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the clusters, the assignments and the parameters, for `load` and `vmflearn predict`.

        Of the texts, only the clusters' words are saved. If saving fails, an earlier model in the folder stays whole.

        Parameters
        ----------
        folder : str or path
            A new folder, or one that `save` wrote before. Nothing is pickled.
        """
        from vmflearn.topics.saved import save_in_own_folder

        save_in_own_folder(self._fitted, Path(folder).expanduser(), self._portable_parameters())

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> Self:
        """Open what `save` wrote, or the results of `vmflearn cluster`.

        Parameters
        ----------
        folder : str or path
            Such as results/NAME.

        Returns
        -------
        ClusterModel
            The model as it was saved, but with the default `device`, and `cache_dir` unless that was a relative path.
            If the encoder's folder has moved, set `model` to its new place.
        """
        require_topics("ClusterModel")
        from vmflearn.topics.saved import load_topics

        topics, parameters = load_topics(Path(folder).expanduser())
        how = topics.preparation.portable()
        recorded = {"model": how.place, "language": how.language, "prompt": how.prompt, "precision": how.precision}
        return cls(cache_dir=how.cache_dir).set_params(**recorded | parameters)._take(topics)

    def __sklearn_clone__(self) -> Self:
        """scikit-learn's own would make `init` an unfitted model."""
        return type(self)(**self.get_params(deep=False))

    def __getstate__(self) -> dict[str, Any]:
        state = dict(super().__getstate__())
        if "_topics" in state:
            state["_topics"] = self._topics.as_plain()
            state["init"] = self._names_of_init()
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        state = migrations.upgrade_cluster_pickle(state)
        if "_topics" in state:
            require_topics("ClusterModel")
            from vmflearn.topics.model import Topics

            state["_topics"] = Topics.from_plain(state["_topics"])
        super().__setstate__(state)

    def _check_parameters(self) -> None:
        if not (isinstance(self.n_clusters, str) and self.n_clusters == "auto") and not _is_whole(self.n_clusters, 2):
            raise ValueError(f"n_clusters must be 'auto' or a whole number of at least 2, not {self.n_clusters!r}.")
        if self.max_clusters is not None and not _is_whole(self.max_clusters, 3):
            raise ValueError(f"max_clusters must be None or a whole number of at least 3, not {self.max_clusters!r}.")
        if not _is_whole(self.random_state, -np.inf):
            raise ValueError(f"random_state must be a whole number, not {self.random_state!r}.")
        if isinstance(self.init, ClusterModel) and (self.n_clusters != "auto" or self.max_clusters):
            raise ValueError("With an earlier model, the data decides how many clusters are added. Set no number.")
        check_flag(self.keep_repeated, "keep_repeated")
        check_flag(self.shared_concentration, "shared_concentration")

    def _names_of_init(self) -> list[str] | None:
        """What a fitted model keeps of it. Examples are the user's texts, and an earlier model is now part of it."""
        return None if self.init is None or isinstance(self.init, ClusterModel) else list(map(str, self.init))

    def _portable_parameters(self) -> dict[str, Any]:
        """Those that mean the same on another machine, as JSON can hold them."""
        parameters = self.get_params(deep=False) | {"init": self._names_of_init()}
        del parameters["device"]
        if Path(self.cache_dir).is_absolute():
            parameters["cache_dir"] = ".cache"
        if isinstance(self.model, str | PathLike):
            folder = Path(self.model).expanduser()
            parameters["model"] = str(folder.resolve()) if folder.is_dir() else os.fspath(self.model)
        elif self.model:
            parameters["model"] = self.model.place
        parameters["cache_dir"] = os.fspath(parameters["cache_dir"])
        return {name: value.item() if isinstance(value, np.generic) else value for name, value in parameters.items()}

    def _prepare(self, items: "Items") -> "tuple[Preparation, Embedder | None]":
        """How the items are to be embedded, and by what."""
        from vmflearn.embedding.languages import usual_language
        from vmflearn.embedding.models import model_that_suits
        from vmflearn.embedding.preparation import embedder_for
        from vmflearn.topics.model import prepare

        if isinstance(self.init, ClusterModel):
            earlier = self.init._fitted.preparation
            if self.prompt is not None and self.prompt != (earlier.prompt or ""):
                raise ValueError(f"The earlier model has the prompt {earlier.prompt!r}. Leave prompt out.")
            embedder = earlier.embedder(items, self._place or self.init._place, self.cache_dir, self.device)
            return prepare(items, earlier.language, self.keep_repeated, earlier), embedder

        language = self.language or usual_language(items.texts or [])
        model = model_that_suits(items.texts, language) if self.model is None and items.texts else self.model
        embedder = embedder_for(items, model, language, self.prompt, self.device, self.precision, self.cache_dir)
        return prepare(items, language, self.keep_repeated), embedder

    @property
    def _place(self) -> str | PathLike[str] | None:
        return self.model if self.model is None or isinstance(self.model, str | PathLike) else self.model.place

    def _read(self, new: Any) -> "Items":
        """As the fitted items were read."""
        from vmflearn.data.objects import read_objects_or_vectors

        how = self._fitted.preparation
        # A batch of new texts may all end like images, so the fitted kind decides.
        kind = "texts" if how.of_texts else "auto"
        keep_markup = how.reading.get("keep_markup", False)
        return read_objects_or_vectors(new, kind=kind, keep_markup=keep_markup, least=how.made_by.get("white_levels"))

    def _assign(self, new: Any, trusted: bool) -> "pd.DataFrame":
        items = self._read(new)
        how = self._fitted.preparation
        embedder = how.embedder(items, self._place, self.cache_dir, self.device)
        return self._fitted.assign(items, how.embed(items, embedder), trusted)

    def _take(self, topics: "Topics") -> Self:
        self._topics = topics
        self.n_clusters_ = len(topics.clusters)
        self.mixture_ = topics.clusters.cluster_mixture
        self.clusters_ = topics.summary()
        self.assignments_ = topics.assignments
        self.labels_ = topics.labels
        self.curve_ = topics.choice.curve.copy()
        self.reason_ = topics.choice.reason
        self.model_ = topics.preparation.made_by["name"]
        self.language_ = topics.preparation.language
        return self

    @property
    def _fitted(self) -> "Topics":
        check_is_fitted(self)
        return self._topics


def _is_whole(value: Any, least: float) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool) and bool(value >= least)
