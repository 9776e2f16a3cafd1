"""Classifying bags of vectors by their nearest neighbours."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, column_or_1d

from vmflearn._distances import METRICS
from vmflearn._distribution import MAX_CONCENTRATION, VonMisesFisher, from_averages
from vmflearn._numerics.validation import Floats, Indices, check_choice, check_count, check_flag, unit_rows
from vmflearn._ranking import count_votes, majority, nearest_neighbors

Bags = VonMisesFisher | Sequence[Any]
NEARLY_UNIFORM = 1e-3


class BagNeighborsClassifier(ClassifierMixin, BaseEstimator):
    """k nearest neighbours among bags of vectors, each summarised by its von Mises-Fisher fit.

    `X` is a list of arrays of shape (rows in the bag, d), or a `VonMisesFisher` that is already fitted.
    Cross-validation takes the latter as `list(p)`.
    A tied vote goes to the class of the nearest tied neighbour.

    Parameters
    ----------
    n_neighbors : int
    metric : str
        Any metric of `pairwise_distances`.
    metric_params : dict, optional
        Options of that metric.
    max_concentration : float
        The κ of a bag whose rows all agree.
    bias_correction : bool
        As in `VonMisesFisher.fit`. Without it, small bags seem more concentrated than large ones.

    Attributes
    ----------
    classes_ : array
    distributions_ : VonMisesFisher
        The fits to the training bags.
    """

    bias_correction = False  # The default for older pickles, which lack this attribute.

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

    def fit(self, X: Bags, y: ArrayLike) -> Self:
        check_choice(self.metric, "metric", METRICS)
        check_flag(self.bias_correction, "bias_correction")
        distributions, labels = self._summarise(X), column_or_1d(y, warn=True)
        check_classification_targets(labels)
        if len(labels) != len(distributions):
            raise ValueError(f"There are {len(distributions)} bags, but {len(labels)} labels.")
        check_count(self.n_neighbors, "n_neighbors", most=len(labels))
        self.distributions_ = distributions
        self.classes_, self._codes = np.unique(labels, return_inverse=True)
        return self

    def predict(self, X: Bags) -> NDArray[Any]:
        neighbors = self._neighbor_classes(X)
        return self.classes_[majority(neighbors, len(self.classes_))]

    def predict_proba(self, X: Bags) -> Floats:
        """The share of the neighbours in each of `classes_`."""
        return count_votes(self._neighbor_classes(X), len(self.classes_)) / self.n_neighbors

    def _neighbor_classes(self, X: Bags) -> Indices:
        check_is_fitted(self)
        queries, options = self._summarise(X), self.metric_params or {}
        return self._codes[nearest_neighbors(queries, self.distributions_, self.n_neighbors, self.metric, **options)]

    def _summarise(self, X: Bags) -> VonMisesFisher:
        if isinstance(X, VonMisesFisher):
            return X
        if not len(X):
            raise ValueError("X holds no bags.")
        if all(isinstance(bag, VonMisesFisher) for bag in X):
            return VonMisesFisher.concatenate(X)
        # A bag at a time, so that the rows of all are never copied together.
        averages: list[Floats] = []
        sizes = []
        for position, bag in enumerate(X):
            rows = unit_rows(bag, f"bag {position}", len(averages[0]) if averages else None)
            if not rows.shape[0]:
                raise ValueError(f"Bag {position} has size 0; every bag needs a row.")
            averages.append(rows.mean(axis=0))
            sizes.append(rows.shape[0])
        own = 1 / np.array(sizes) if self.bias_correction else None
        fits = from_averages(np.array(averages), self.max_concentration, own)
        if not self.bias_correction:
            return fits
        # Corrected, a diffuse bag often has κ = 0, which WL refuses.
        return VonMisesFisher(fits.means, np.maximum(fits.concentrations, NEARLY_UNIFORM))
