"""Spherical k-means (Dhillon and Modha 2001)."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning

from vmflearn._clustering import cosines_to, one_hot, read_rows, seed_means, weighted_sums, with_weight
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import (
    Floats,
    Indices,
    Rows,
    Seed,
    check_count,
    check_non_negative,
    dense,
    generator,
)


class SphericalKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """k-means under cosine distance, with centres on the sphere. Rows are scaled to length 1.

    Parameters
    ----------
    n_clusters : int
    n_init : int
        Starts from k-means++; the one with the least inertia wins.
    random_state : int, Generator, RandomState or None
    max_iter : int
    tol : float
        A start stops when its mean cosine distance falls by no more than this share.

    Attributes
    ----------
    cluster_centers_ : array of shape (n_clusters, d)
    labels_ : array of shape (n,)
    inertia_ : float
        The weighted sum of 1 − cos between rows and their centres.
    n_iter_ : int
    """

    def __init__(
        self,
        n_clusters: int = 8,
        n_init: int = 5,
        random_state: Seed = 0,
        *,
        max_iter: int = 300,
        tol: float = 1e-6,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_init = n_init
        self.random_state = random_state
        self.max_iter = max_iter
        self.tol = tol

    def fit(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Fit to `X` of shape (n, d), dense or sparse. `y` is ignored."""
        for name in ("n_clusters", "n_init", "max_iter"):
            check_count(getattr(self, name), name)
        check_non_negative(self.tol, "tol")
        every_row = read_rows(self, X, fitting=True)
        X, shares = with_weight(every_row, sample_weight)
        centres = seed_means(X, shares, self.n_clusters, self.n_init, generator(self.random_state))
        running, losses, iterations = np.arange(self.n_init), np.full(self.n_init, 4.0), np.zeros(self.n_init)
        for iteration in range(1, self.max_iter + 1):
            cosines = cosines_to(centres[running], X)
            gaps = np.maximum(1 - cosines.max(axis=1), 0)
            gaining = losses[running] - gaps @ shares > self.tol * losses[running]
            losses[running], iterations[running] = gaps @ shares, iteration
            running = running[gaining]
            if not len(running) or iteration == self.max_iter:
                break
            centres[running] = self._recentre(X, shares, cosines[gaining].argmax(axis=1), gaps[gaining])

        best = losses.argmin()
        if best in running:
            message = f"Spherical k-means did not converge in {self.max_iter} iterations. Raise max_iter or tol."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        self.cluster_centers_, self.n_iter_ = centres[best].astype(X.dtype), int(iterations[best])
        self._n_features_out = self.n_clusters
        distances = self._distances(every_row)
        self.labels_, self.inertia_ = distances.argmin(axis=1), _inertia(distances, sample_weight)
        return self

    def predict(self, X: Rows) -> Indices:
        """The nearest centre of each row."""
        return self._distances(read_rows(self, X)).argmin(axis=1)

    def transform(self, X: Rows) -> NDArray[Any]:
        """The cosine distance from each row to each centre."""
        return self._distances(read_rows(self, X))

    def score(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Minus the inertia of `X`."""
        return -_inertia(self._distances(read_rows(self, X)), sample_weight)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _distances(self, X: Rows) -> NDArray[Any]:
        return np.maximum(1 - X @ self.cluster_centers_.T, 0)

    def _recentre(self, X: Rows, shares: Floats, labels: Indices, gaps: Floats) -> Floats:
        memberships = one_hot(labels, self.n_clusters, X.dtype) * shares.astype(X.dtype)
        centres, lengths = directions(weighted_sums(memberships, X))
        for start in np.flatnonzero((lengths == 0).any(axis=1)):
            # An empty cluster starts again from the rows that fit worst.
            empty = np.flatnonzero(lengths[start] == 0)
            centres[start, empty] = dense(X[np.argsort(-gaps[start])[: len(empty)]])
        return centres


def _inertia(distances: NDArray[Any], sample_weight: ArrayLike | None) -> float:
    weights = 1.0 if sample_weight is None else check_non_negative(sample_weight, "sample_weight")
    return float(np.sum(weights * distances.min(axis=1), dtype=np.float64))
