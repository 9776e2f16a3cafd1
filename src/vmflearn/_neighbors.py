"""Classifying bags of vectors by their nearest neighbours."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from vmflearn._distances import METRICS
from vmflearn._distribution import MAX_CONCENTRATION, NEARLY_UNIFORM, VonMisesFisher, from_averages
from vmflearn._numerics.validation import Floats, Indices, bag_averages, check_choice, check_count, check_flag
from vmflearn._ranking import count_votes, majority, nearest_neighbors
from vmflearn.storage.migrations import ADDED_PARAMETERS

Bags = VonMisesFisher | Sequence[Any]


class BagNeighborsClassifier(ClassifierMixin, BaseEstimator):
    """A k-nearest-neighbours classifier for bags of vectors, such as the sentences of documents.

    Each bag is summarised by its von Mises-Fisher fit, and those are compared. A tied vote goes to the class of the
    nearest tied neighbour.

    Parameters
    ----------
    n_neighbors : int, default 5
        The number of neighbours that vote.
    metric : str, default "wl"
        Any metric of `pairwise_distances`.
    metric_params : dict, optional
        Options of that metric.
    max_concentration : float, default 1e10
        The κ of a bag whose rows all agree.
    bias_correction : bool, default False
        As in `VonMisesFisher.fit`. The paper's classifier has none, so small bags seem more concentrated to it.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
        The distinct labels, sorted.
    distributions_ : VonMisesFisher
        The fits to the training bags.

    References
    ----------
    You, Shung and Giuffrè (2025). Learning over von Mises–Fisher distributions via a Wasserstein-like geometry.
    arXiv:2504.14164.

    Examples
    --------
    WL tells apart bags that have the same direction and differ only in spread.

    >>> tight, loose = [[1, 0.1], [1, -0.1]], [[1, 1], [1, -1]]
    >>> model = vl.BagNeighborsClassifier(1).fit([tight, loose], ["tight", "loose"])
    >>> model.predict([[[1, 0.9], [1, 0], [1, -0.9]]]).tolist()
    ['loose']
    """

    def __init__(
        self,
        n_neighbors: int = 5,
        metric: str = "wl",
        *,
        metric_params: dict[str, Any] | None = None,
        max_concentration: float = MAX_CONCENTRATION,
        bias_correction: bool = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.metric_params = metric_params
        self.max_concentration = max_concentration
        self.bias_correction = bias_correction

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(ADDED_PARAMETERS["BagNeighborsClassifier"] | state)

    def fit(self, X: Bags, y: ArrayLike) -> Self:
        """Fit a distribution to each bag, and keep them with their labels.

        Parameters
        ----------
        X : list of n_bags arrays, or VonMisesFisher
            Bags of shape (rows in the bag, d), or their fits. Cross-validation takes a batch `p` as `list(p)`.
        y : array of shape (n_bags,)
            The label of each bag.

        Returns
        -------
        self
            The fitted estimator.
        """
        check_choice(self.metric, "metric", METRICS)
        check_flag(self.bias_correction, "bias_correction")
        distributions = self._summarise(X)
        labels = _checked_labels(y)
        if len(labels) != len(distributions):
            raise ValueError(f"There are {len(distributions)} bags, but {len(labels)} labels.")
        check_count(self.n_neighbors, "n_neighbors", most=len(labels))

        self.distributions_ = distributions
        self.classes_, self._codes = np.unique(labels, return_inverse=True)
        return self

    def predict(self, X: Bags) -> NDArray[Any]:
        """Find the commonest label among the neighbours of each bag.

        Parameters
        ----------
        X : list of n_bags arrays, or VonMisesFisher
            Bags of shape (rows in the bag, d), or their fits. Cross-validation takes a batch `p` as `list(p)`.

        Returns
        -------
        array of shape (n_bags,)
            The labels.
        """
        neighbors = self._neighbor_classes(X)
        return self.classes_[majority(neighbors, len(self.classes_))]

    def predict_proba(self, X: Bags) -> Floats:
        """Compute each class's share of the neighbours of each bag.

        Parameters
        ----------
        X : list of n_bags arrays, or VonMisesFisher
            Bags of shape (rows in the bag, d), or their fits. Cross-validation takes a batch `p` as `list(p)`.

        Returns
        -------
        array of shape (n_bags, n_classes)
            The shares, in the order of `classes_`.
        """
        return count_votes(self._neighbor_classes(X), len(self.classes_)) / self.n_neighbors

    def _neighbor_classes(self, X: Bags) -> Indices:
        check_is_fitted(self)
        queries = self._summarise(X)
        options = self.metric_params or {}
        neighbors = nearest_neighbors(queries, self.distributions_, self.n_neighbors, self.metric, **options)
        return self._codes[neighbors]

    def _summarise(self, X: Bags) -> VonMisesFisher:
        if isinstance(X, VonMisesFisher):
            return X
        if not len(X):
            raise ValueError("X holds no bags.")
        if all(isinstance(bag, VonMisesFisher) for bag in X):
            return VonMisesFisher.concatenate(X)

        averages, sizes = bag_averages(X)
        if not self.bias_correction:
            return from_averages(averages, self.max_concentration, self_products=None)
        fits = from_averages(averages, self.max_concentration, self_products=1 / sizes)
        # WL must also take a bag whose rows cancel.
        return VonMisesFisher(fits.means, np.maximum(fits.concentrations, NEARLY_UNIFORM))


def _checked_labels(y: ArrayLike) -> NDArray[Any]:
    labels = column_or_1d(y, warn=True)
    # Among strings, NumPy has turned NaN into "nan". So the labels are read again as they were given.
    given: Any = np.ma.asarray(y, dtype=object).ravel()
    for position, label in enumerate(given):
        if _is_missing(label):
            raise ValueError(
                f"The label of bag {position} is missing: it is {label!r}. Leave out the bags without one."
            )
    check_classification_targets(labels)
    return labels


def _is_missing(label: Any) -> bool:
    """None, or a value that does not equal itself: NaN and NaT, and NA or a masked one, which compare as such."""
    equals_itself = label == label
    return label is None or not (isinstance(equals_itself, bool | np.bool_) and equals_itself)
