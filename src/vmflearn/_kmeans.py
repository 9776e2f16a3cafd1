"""Spherical k-means (Dhillon and Modha 2001)."""

import warnings
from collections.abc import Iterable
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, ClusterMixin, TransformerMixin
from sklearn.exceptions import ConvergenceWarning

from vmflearn._clustering.e_step import Parameters, SufficientStatistics, e_step, k_means_parameters
from vmflearn._clustering.inputs import (
    UsedColumns,
    checked,
    given_centres,
    given_start,
    is_low_precision,
    rows_to_fit,
    start_count,
)
from vmflearn._clustering.multi_start import MultiStart
from vmflearn._clustering.progress import Progress, check_verbose
from vmflearn._clustering.relabelling import relabel
from vmflearn._clustering.reservoir import Reservoir, refit_if_drifting, with_chunk
from vmflearn._clustering.seeding import seed_groups
from vmflearn._clustering.streaming import Amount, amount_of, amount_seen, average
from vmflearn._clustering.warm_up import can_warm_up, warm_up
from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import Mixture, shares_to_score
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import (
    Floats,
    Indices,
    Rows,
    Seed,
    check_count,
    check_flag,
    check_non_negative_number,
    generator,
    unit_rows,
    weighted_count,
)
from vmflearn.storage.migrations import ADDED_PARAMETERS

# With fewer clusters, nearly all centres move in every iteration, so skipping the others saves nothing.
LEAST_CLUSTERS_TO_KEEP_COSINES = 32


class SphericalKMeans(ClassNamePrefixFeaturesOutMixin, TransformerMixin, ClusterMixin, BaseEstimator):
    """Clustering by k-means under cosine distance, with centres on the unit sphere.

    Parameters
    ----------
    n_clusters : int, default 8
        The number of clusters K.
    n_init : int or "auto", default 5
        The number of starts from k-means++, of which the one with the least inertia is kept. "auto" is 1.
    random_state : int, Generator, RandomState or None, default 0
        Seeds the starts.
    max_iter : int, default 300
        The most iterations of one start.
    tol : float, default 1e-6
        A start has converged when its inertia falls by no more than this share.
    init : array of shape (K, d), VonMisesFisher, Mixture or "k-means++", optional
        Centres to start from, once, in place of k-means++.
    warm_start : bool, default False
        Start from the last fit, if there is one.
    verbose : int, default 0
        1 prints the stages of `fit`, and a step at most once a second. 2 prints every step.

    Attributes
    ----------
    cluster_centers_ : array of shape (K, d)
        The centres, of length 1. If you assign others, `labels_` follows a new order, and is removed after any other
        change: use `predict` then.
    labels_ : array of shape (n_rows,)
        The nearest centre of each row, and −1 for a row of zeros, which needs weight 0.
    inertia_ : float
        The weighted sum of 1 − cos between the rows and their centres.
    n_iter_ : int
        The number of iterations of the best start.

    See Also
    --------
    VonMisesFisherMixture : Also fits each cluster's weight and concentration.

    Notes
    -----
    Once `X` holds 500,000 numbers, or a sparse `X` stores as many, the fit takes shortcuts. Steps carry momentum, and a
    start that is far behind the best is dropped. Dense rows of 16 or more columns are multiplied in float32, unless
    they are close to a centre, or are float64 and `tol` is below 1e-7. With more than 4,000 rows, and more than 20 for
    each cluster, k-means++ works on a weighted sample of about that many.

    For such dense rows, if they number at least 4,000, 48·K and 250,000/K, the starts first improve on random batches,
    which `n_iter_` and `max_iter` do not count. Beyond 256 MB of scaled rows, only the best start then goes on.

    References
    ----------
    Dhillon and Modha (2001). Concept decompositions for large sparse text data using clustering. Machine Learning 42,
    143–175.

    Sculley (2010). Web-scale k-means clustering. Proceedings of the 19th International Conference on World Wide Web,
    1177–1178.

    Examples
    --------
    Only the direction of a row matters, and not its length.

    >>> model = vl.SphericalKMeans(2, init=[[1, 0], [0, 1]]).fit([[9, 1], [0.9, 0], [0, 5], [1, 8]])
    >>> model.labels_
    array([0, 0, 1, 1])
    """

    _seen: tuple[int, float] | None = None  # the number of rows fitted so far, and their weight
    _reservoir: Reservoir | None = None
    _masses_and_lengths: Floats | None = None  # of each cluster and of its summed rows, as shares of that weight

    def __init__(
        self,
        n_clusters: int = 8,
        n_init: int | str = 5,
        random_state: Seed = 0,
        *,
        max_iter: int = 300,
        tol: float = 1e-6,
        init: ArrayLike | None = None,
        warm_start: bool = False,
        verbose: int = 0,
    ) -> None:
        self.n_clusters = n_clusters
        self.n_init = n_init
        self.random_state = random_state
        self.max_iter = max_iter
        self.tol = tol
        self.init = init
        self.warm_start = warm_start
        self.verbose = verbose

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(ADDED_PARAMETERS["SphericalKMeans"] | state)

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "cluster_centers_":
            if hasattr(self, "cluster_centers_"):
                relabel(self, self.cluster_centers_, value)
            self._masses_and_lengths = None  # They belong to the centres that are replaced.
        super().__setattr__(name, value)

    def fit(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Find the centres.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.
        y : None
            Ignored; it is there for scikit-learn's pipelines.
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts.

        Returns
        -------
        self
            The fitted estimator.
        """
        # Check the input.
        self._check_parameters()
        X = checked(self, X, fitting=True)
        centres = self._given_centres(X.shape[1], self.warm_start)
        columns = UsedColumns(X, centres)
        rows = rows_to_fit(columns.narrow(X), sample_weight, self.n_clusters, self.tol)
        seen = amount_of(rows, sample_weight)

        # Set up Lloyd's algorithm, and seed its starts.
        if self.n_clusters >= LEAST_CLUSTERS_TO_KEEP_COSINES:
            rows.keep_cosines()
        progress = Progress(self.verbose, lambda score: f"inertia {abs(score) * seen.weight:.8g}")
        lloyd = MultiStart(
            rows,
            hard=True,
            max_iter=self.max_iter,
            m_step=partial(_m_step, rows),
            tolerance=lambda score: self.tol * abs(score),
            progress=progress,
        )
        starts = self._seeds(rows, progress) if centres is None else [_first_step(rows, columns.narrow(centres))]

        # Iterate.
        run = max(map(lloyd.best_run, starts), key=lloyd.score)
        progress.end(len(run.history), run.converged, run.history[-1])
        if not run.converged:
            message = f"Spherical k-means did not converge in {self.max_iter} iterations. Raise max_iter or tol."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)

        # Store the result.
        self._store(columns.widen(run.parameters.means[0]).astype(_centre_type(X)), run.statistics, seen)
        self._reservoir = None
        self.n_iter_ = len(run.history)
        self._label(X, rows, seen.weight)
        empty = np.setdiff1d(np.arange(self.n_clusters), self.labels_[rows.shares > 0]).tolist()
        if empty:
            message = f"Clusters {empty} got no rows. X may have fewer distinct rows than n_clusters."
            warnings.warn(message, ConvergenceWarning, stacklevel=2)
        return self

    def partial_fit(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Move the centres towards one more chunk of rows, by a step of mini-batch k-means.

        It continues from the last fit, or else from `init`. With neither, the first call is `fit`, and needs at least
        K rows. The estimator then keeps a sample of 4,000 rows, or 40·K, and fits that afresh if the stream is sorted
        or drifts. `labels_` and `inertia_` describe the last chunk.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.
        y : None
            Ignored; it is there for scikit-learn's pipelines.
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts, on one scale for all chunks.

        Returns
        -------
        self
            The updated estimator.

        Examples
        --------
        >>> X = vl.Mixture(vl.VonMisesFisher([[1, 0], [0, 1]], 100)).sample(2000, random_state=0)
        >>> model = vl.SphericalKMeans(2)
        >>> for chunk in np.split(X, 4):
        ...     model = model.partial_fit(chunk)
        >>> sorted(model.predict([[1, 0], [0, 1]]).tolist())
        [0, 1]
        """
        is_fitted = hasattr(self, "cluster_centers_")
        if not is_fitted and given_start(self.init) is None:
            self.fit(X, y, sample_weight)
            assert self._seen is not None
            self._reservoir = with_chunk(None, checked(self, X), sample_weight, self._seen[0], self.n_clusters)
            return self

        # Check the input.
        self._check_parameters()
        X = checked(self, X, fitting=not is_fitted)
        centres = self._given_centres(X.shape[1], from_last_fit=True)
        assert centres is not None
        rows = rows_to_fit(X, sample_weight, 1, self.tol)
        added = amount_of(rows, sample_weight)

        # Assign the rows, and average their statistics with the earlier ones. Given centres count as a row each.
        new = e_step(rows, k_means_parameters(centres[None]), hard=True)
        seen_earlier = amount_seen(self, self.n_clusters, added)
        statistics, seen = average(self._earlier_statistics(centres), seen_earlier, new, added)
        if self._reservoir is not None:
            self._reservoir = with_chunk(self._reservoir, X, sample_weight, seen.n_rows, self.n_clusters)
            statistics = refit_if_drifting(self, centres, seen, added, _parameters_of, hard=True) or statistics

        # Move the centres, and store the result.
        dtype = self.cluster_centers_.dtype if is_fitted else _centre_type(X)
        self._store(_m_step(rows, statistics).means[0].astype(dtype), statistics, seen)
        self.n_iter_ = 1
        self._label(X, rows, added.weight)
        return self

    def fit_transform(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> NDArray[Any]:
        """Find the centres, and compute the cosine distances to them.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.
        y : None
            Ignored; it is there for scikit-learn's pipelines.
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts.

        Returns
        -------
        array of shape (n_rows, K)
            The same as `transform` gives.
        """
        return self.fit(X, y, sample_weight).transform(X)

    def predict(self, X: Rows) -> Indices:
        """Find the nearest centre of each row.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.

        Returns
        -------
        array of shape (n_rows,)
            Indices of centres, and −1 for a row of zeros.
        """
        return self._assign(checked(self, X))[0]

    def transform(self, X: Rows) -> NDArray[Any]:
        """Compute the cosine distances to the centres.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.

        Returns
        -------
        array of shape (n_rows, K)
            The value of 1 − cos between each row and each centre. A row of zeros is at distance 1 from all.
        """
        return self._distances(checked(self, X))

    def score(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Compute minus the inertia, so that higher is better.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.
        y : None
            Ignored; it is there for scikit-learn's pipelines.
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts.

        Returns
        -------
        float
            Minus the weighted sum of 1 − cos to the nearest centres. Rows of zeros are left out, with a warning.
        """
        X = checked(self, X)
        if isinstance(sample_weight, int | float):
            sample_weight = np.full(X.shape[0], sample_weight)
        labels, distances = self._assign(X)
        shares = shares_to_score(labels < 0, sample_weight)
        return -float(shares @ distances * weighted_count(sample_weight, len(distances)))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _check_parameters(self) -> None:
        for name in ("n_clusters", "max_iter"):
            check_count(getattr(self, name), name)
        start_count(self.n_init)
        check_verbose(self.verbose)
        check_flag(self.warm_start, "warm_start")
        check_non_negative_number(self.tol, "tol")

    def _store(self, centres: NDArray[Any], statistics: SufficientStatistics, seen: Amount) -> None:
        """Store the centres, and what `partial_fit` needs to go on."""
        self.__dict__.pop("labels_", None)  # Those of the earlier data need not be renumbered.
        self.cluster_centers_: NDArray[Any] = centres
        self._seen = (seen.n_rows, seen.weight)
        self._masses_and_lengths = np.vstack([statistics.masses, np.linalg.norm(statistics.sums, axis=2)])

    def _earlier_statistics(self, centres: Floats) -> SufficientStatistics:
        """What `_store` kept. Centres that were given or assigned count equally."""
        if self._masses_and_lengths is None:
            masses = np.full(self.n_clusters, 1 / self.n_clusters)
            lengths = masses
        else:
            masses, lengths = self._masses_and_lengths
        sums = lengths[:, None] * centres
        return SufficientStatistics(masses[None], sums[None], np.full(1, np.nan))

    def _label(self, X: Rows, rows: UnitRows, total_weight: float) -> None:
        self.labels_, distances = self._assign(X)
        self.inertia_ = float(rows.shares @ distances * total_weight)
        self._n_features_out = self.n_clusters

    def _given_centres(self, dim: int, from_last_fit: bool) -> Floats | None:
        if from_last_fit and hasattr(self, "cluster_centers_"):
            return given_centres(self.cluster_centers_, self.n_clusters, dim, "The last fit")
        init = given_start(self.init)
        return None if init is None else given_centres(_means_of(init), self.n_clusters, dim, "init")

    def _seeds(self, rows: UnitRows, progress: Progress) -> Iterable[Parameters]:
        progress.stage(f"seeding {self.n_clusters:,} clusters among {len(rows):,} rows")
        rng = generator(self.random_state)
        groups = seed_groups(rows, self.n_clusters, start_count(self.n_init), rng)
        if can_warm_up(rows, self.n_clusters):
            groups = warm_up(rows, groups, rng, progress)
        return map(k_means_parameters, groups)

    def _distances(self, X: Rows) -> NDArray[Any]:
        rows = UnitRows(X, allow_float32=is_low_precision(X), zeros_allowed=True)
        centres = self.cluster_centers_
        dtype = centres.dtype if X.dtype == np.float32 else np.float64
        distances = np.empty((len(rows), len(centres)), dtype)
        for part, _, _, cosines in rows.cosine_blocks(unit_rows(centres)):
            distances[part] = np.maximum(1 - cosines.T, 0)
        return distances

    def _assign(self, X: Rows) -> tuple[Indices, Floats]:
        """Each row's label, and its cosine distance from that centre."""
        rows = UnitRows(X, allow_float32=is_low_precision(X), zeros_allowed=True)
        labels, distances = rows.nearest(unit_rows(self.cluster_centers_))
        labels[rows.zero_rows()] = -1
        return labels, distances


def _centre_type(X: Rows) -> type:
    return np.float32 if X.dtype == np.float32 else np.float64


def _means_of(init: Any) -> ArrayLike:
    batch = init.components if isinstance(init, Mixture) else init
    return batch.means if isinstance(batch, VonMisesFisher) else batch


def _parameters_of(model: SphericalKMeans) -> Parameters:
    return k_means_parameters(unit_rows(model.cluster_centers_)[None])


def _first_step(rows: UnitRows, centres: Floats) -> Parameters:
    """From given centres one step is taken at once, so that a warm start with max_iter=1 advances."""
    return _m_step(rows, e_step(rows, k_means_parameters(centres[None]), hard=True))


def _m_step(rows: UnitRows, statistics: SufficientStatistics) -> Parameters:
    centres, lengths = directions(statistics.sums)
    for start in np.flatnonzero((lengths == 0).any(axis=1)):
        # An empty cluster starts again from the rows that fit worst.
        is_empty = lengths[start] == 0
        distances = np.where(rows.shares > 0, rows.nearest(centres[start])[1], -1)
        worst_rows = np.resize(np.argsort(-distances), is_empty.sum())  # They repeat if there are too few.
        centres[start, is_empty] = rows.in_float64(worst_rows)
    return k_means_parameters(centres)
