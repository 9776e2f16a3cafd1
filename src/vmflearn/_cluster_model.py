"""From texts, images or vectors to named clusters. `_fitted_clusters.py` does the work, and loads on first use."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from sklearn.base import BaseEstimator, ClusterMixin, clone
from sklearn.utils.validation import check_is_fitted

from vmflearn._embedding import require_pipeline
from vmflearn._numerics.validation import Indices

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from vmflearn._fitted_clusters import FittedClusters


class ClusterModel(ClusterMixin, BaseEstimator):
    """Named clusters of texts, images or vectors, as `vmflearn cluster` finds them.

    The items are embedded, and a mixture of von Mises-Fisher distributions with one concentration is fitted to their
    vectors. Clusters are numbered from the largest. This needs the `pipeline` extra.

    Parameters
    ----------
    n_clusters : int or "auto", default "auto"
        With "auto", the fewest clusters that keep nearest neighbours together about as well as any number does.
    model : str or path, optional
        A Hugging Face id or a folder. The default is the paper's model for texts or for images. Vectors need none.
    language : str, default "en"
        The ISO 639 code of the texts, for their sentences and their words.
    random_state : int, default 0
        Seeds the fit, as `--seed` does.
    prompt : str, optional
        Put before every sentence, such as "query: " for an e5 model.
    keep_repeated : bool, default False
        Keep sentences that many texts repeat, such as an e-mail's footer. Otherwise a warning names them.
    cache_dir : str or path, default ".cache"
        Where models and vectors are kept, as for `embed`.

    Attributes
    ----------
    labels_ : array of shape (n_items,)
        The cluster of each item.
    n_clusters_ : int
        The number of clusters.
    clusters_ : DataFrame
        For each cluster, its number as `component`, and its `name`, `size` and `words`.
    assignments_ : DataFrame
        For each item, on the input's index: its `component`, that cluster's `probability`, and its `typicality`,
        which is the share of its cluster that is further from the centre.
    mixture_ : Mixture
        One component for each cluster. That of a merged cluster is the barycenter of its parts; `predict` goes on
        using the parts, so that merging moves no item.
    curve_ : DataFrame
        The `modularity` of each `n_components` that was tried.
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
        model: str | PathLike[str] | None = None,
        language: str = "en",
        random_state: int = 0,
        *,
        prompt: str | None = None,
        keep_repeated: bool = False,
        cache_dir: str | PathLike[str] = ".cache",
    ) -> None:
        self.n_clusters = n_clusters
        self.model = model
        self.language = language
        self.random_state = random_state
        self.prompt = prompt
        self.keep_repeated = keep_repeated
        self.cache_dir = cache_dir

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
        require_pipeline("ClusterModel")
        from vmflearn._fitted_clusters import FittedClusters

        return self._take(FittedClusters.fit(X, **self.get_params()))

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
        return self._fitted.assign(new, self.model, self.cache_dir)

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
        return self._fitted.plot(ax)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write the clusters and the assignments, but not the items, for `load` and `vmflearn predict`.

        Parameters
        ----------
        folder : str or path
            A new folder, or one that `save` wrote before. Nothing is pickled.
        """
        self._fitted.save(Path(folder))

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
            A fitted model. It lacks the items, so a cluster that it merges takes the name of its largest part.
            If the model's folder has moved, set `model` to its new place.
        """
        require_pipeline("ClusterModel")
        from vmflearn._fitted_clusters import FittedClusters

        fitted = FittedClusters.load(Path(folder))
        return cls(**fitted.parameters())._take(fitted)

    def _take(self, fitted: "FittedClusters") -> Self:
        self._state = fitted.as_plain()  # Plain values, so that no pickle names a private class.
        self.n_clusters_ = len(fitted.predictor)
        self.mixture_ = fitted.predictor.cluster_mixture
        self.clusters_ = fitted.summary()
        self.assignments_ = fitted.assignments.copy()
        self.labels_ = fitted.assignments["component"].to_numpy(copy=True)
        self.curve_ = fitted.curve
        self.reason_ = fitted.reason
        return self

    @property
    def _fitted(self) -> "FittedClusters":
        check_is_fitted(self)
        from vmflearn._fitted_clusters import FittedClusters

        return FittedClusters.from_plain(self._state)
