"""Fitting a mixture by expectation-maximisation."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from vmflearn._clustering.e_step import Parameters, e_step, k_means_parameters
from vmflearn._clustering.inputs import UsedColumns, checked, given_centres, given_start, rows_to_fit, start_count
from vmflearn._clustering.likelihood import FEW_ROWS, Likelihood
from vmflearn._clustering.multi_start import MultiStart, Run
from vmflearn._clustering.progress import Progress, check_verbose
from vmflearn._clustering.relabelling import relabel
from vmflearn._clustering.reservoir import Reservoir, refit_if_drifting, with_chunk
from vmflearn._clustering.seeding import seed_groups
from vmflearn._clustering.split_merge import split_and_merge
from vmflearn._clustering.streaming import Amount, amount_of, amount_seen, average
from vmflearn._clustering.warm_up import can_warm_up, is_very_large, warm_up
from vmflearn._distribution import MAX_CONCENTRATION, VonMisesFisher
from vmflearn._mixture import Mixture, criterion_of, log_densities, mean_log_likelihood
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sampling import SeedOrNext
from vmflearn._numerics.validation import (
    ConcentrationWarning,
    Floats,
    Indices,
    Rows,
    Seed,
    check_choice,
    check_count,
    check_flag,
    check_non_negative_number,
    check_positive,
    generator,
)
from vmflearn.storage.migrations import ADDED_PARAMETERS

LEAST_RBAR = 0.01  # At κ = 0 the given centres would be forgotten at once.
COSINE_OF_COPIES = 1 - 1e-12  # Means with a larger cosine differ only by rounding.
NEGLIGIBLE_WEIGHT = 1e-12  # A component without rows keeps a tiny weight, which is below this.


class VonMisesFisherMixture(DensityMixin, BaseEstimator):
    """A mixture of von Mises-Fisher distributions, fitted by expectation-maximisation (EM).

    Parameters
    ----------
    n_components : int, default 1
        The number of components K.
    n_init : int or "auto", default 5
        The number of starts from k-means++, of which the most likely one is kept. "auto" is 1.
    random_state : int, Generator, RandomState or None, optional
        Seeds the starts and `sample`. If it is not given, the starts are seeded with 0, so that a fit is repeatable,
        but `sample` has no seed, so that different estimators draw independently.
    assignment : {"soft", "hard"}, default "soft"
        "hard" gives each row wholly to its most probable component.
    shared_concentration : bool, default False
        Fit one κ for all components.
    max_iter : int, default 1000
        The most iterations of one start.
    tol : float, default 1e-5
        A start has converged when its mean log-likelihood gains less than this.
    max_concentration : float, default 1e10
        The cap on κ. Reaching it gives a `ConcentrationWarning`. Above 1e16, a component is narrower than the rounding
        of float32 rows, so `predict` may not give it even the identical rows that it was fitted to.
    initial_concentration : float, optional
        The κ that all components start with, unless `init` has its own. By default, it is fitted to the start.
    init : array of shape (K, d), VonMisesFisher, Mixture or "k-means++", optional
        Centres or a mixture to start from, once, in place of k-means++.
    warm_start : bool, default False
        Start from the last fit, if there is one.
    split_merge : bool, optional
        Improve the best start by merging two components and splitting a third, for as long as the likelihood rises.
        That changes the order of the components. So by default it is left out if the start is given and each of its
        components keeps some rows, and done otherwise.
    verbose : int, default 0
        1 prints the stages of `fit`, and a step at most once a second. 2 prints every step.

    Attributes
    ----------
    mixture_ : Mixture
        The fitted mixture. To change or reorder the components, assign another one. `labels_` follows a new order,
        and is removed after any other change: use `predict` then.
    labels_ : array of shape (n_rows,)
        The most probable component of each row, and −1 for a row of zeros, which needs weight 0.
    capped_ : array of shape (K,)
        Whether each concentration is at the cap.
    log_likelihoods_ : array of shape (n_iterations,)
        The mean log-likelihood after each iteration of the run of EM that gave the result. With hard assignments,
        each row counts under its own component alone.
    converged_ : bool
        Whether that run converged.
    n_iter_ : int
        The number of its iterations.
    scores_ : dict
        Set only by `select_mixture`: the criterion of each size that it tried.

    See Also
    --------
    select_mixture : Chooses the number of components.
    SphericalKMeans : Clusters by direction alone.

    Notes
    -----
    The likelihood is unbounded, because a component on a single row can have any κ. So when starts are compared, a
    component of one row counts as uniform, and one of two rows, or of copies, as no more concentrated than the rest.

    Once `X` holds 500,000 numbers, or a sparse `X` stores as many, the fit takes shortcuts. Steps carry momentum, and a
    start that is far behind the best is dropped. Dense rows of 16 or more columns are multiplied in float32, unless
    they are close to a centre, or are float64 and `tol` is below 1e-7. With more than 4,000 rows, and more than 20 for
    each cluster, k-means++ works on a weighted sample of about that many.

    Beyond 256 MB of such dense rows, if their number times K is 250,000 or more, the starts first improve by k-means on
    random batches. EM then runs only from the one with the least inertia.

    References
    ----------
    Banerjee, Dhillon, Ghosh and Sra (2005). Clustering on the unit hypersphere using von Mises-Fisher distributions.
    Journal of Machine Learning Research 6, 1345–1382.

    Cappé and Moulines (2009). On-line expectation-maximization algorithm for latent data models. Journal of the Royal
    Statistical Society B 71, 593–613.

    Ueda, Nakano, Ghahramani and Hinton (2000). SMEM algorithm for mixture models. Neural Computation 12, 2109–2128.

    Examples
    --------
    >>> truth = vl.Mixture(vl.VonMisesFisher([[1, 0, 0], [0, 1, 0]], 50), [0.7, 0.3])
    >>> model = vl.VonMisesFisherMixture(2).fit(truth.sample(2000, random_state=0))
    >>> np.sort(model.weights_).round(1)
    array([0.3, 0.7])
    """

    _draws: tuple[Any, np.random.Generator] | None = None  # the seed that `sample` last used, and its generator
    _seen: tuple[int, float] | None = None  # the number of rows fitted so far, and their weight
    _reservoir: Reservoir | None = None
    _lengths: Floats | None = None  # of each component's summed rows, as a share of that weight
    _counts: Floats | None = None  # how many rows each component has won, whatever their weights
    mixture_: Mixture
    scores_: dict[int, float]

    def __init__(
        self,
        n_components: int = 1,
        n_init: int | str = 5,
        random_state: Seed = False,
        *,
        assignment: str = "soft",
        shared_concentration: bool = False,
        max_iter: int = 1000,
        tol: float = 1e-5,
        max_concentration: float = MAX_CONCENTRATION,
        initial_concentration: float | None = None,
        init: ArrayLike | Mixture | None = None,
        warm_start: bool = False,
        split_merge: bool | None = None,
        verbose: int = 0,
    ) -> None:
        self.n_components = n_components
        self.n_init = n_init
        self.random_state = random_state
        self.assignment = assignment
        self.shared_concentration = shared_concentration
        self.max_iter = max_iter
        self.tol = tol
        self.max_concentration = max_concentration
        self.initial_concentration = initial_concentration
        self.init = init
        self.warm_start = warm_start
        self.split_merge = split_merge
        self.verbose = verbose

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(ADDED_PARAMETERS["VonMisesFisherMixture"] | state)

    @property
    def weights_(self) -> Floats:
        """The weights of `mixture_`, of shape (K,)."""
        return self.mixture_.weights

    @property
    def means_(self) -> Floats:
        """The mean directions of `mixture_`, of shape (K, d)."""
        return self.mixture_.components.means

    @property
    def concentrations_(self) -> Floats:
        """The concentrations of `mixture_`, of shape (K,)."""
        return self.mixture_.components.concentrations

    def __setattr__(self, name: str, value: Any) -> None:
        if name in {"weights_", "means_", "concentrations_"}:
            remedy = "Assign a Mixture to mixture_ instead, such as Mixture(m.components[order], m.weights[order])"
            raise AttributeError(f"{name} is read from mixture_, and cannot be set by itself. {remedy}.")
        if name == "mixture_":
            if not isinstance(value, Mixture):
                raise TypeError(f"mixture_ must be a Mixture, not {type(value).__name__}.")
            if hasattr(self, "mixture_"):
                relabel(self, _as_rows(self.mixture_), _as_rows(value))
            self.capped_ = value.components.concentrations >= self.max_concentration
            # These belong to the components that are replaced.
            self._lengths = None
            self._counts = None
        super().__setattr__(name, value)

    def fit(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the mixture.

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
        self._fit(X, sample_weight)
        self._warn_of_components()
        return self

    def _fit(self, X: Rows, sample_weight: ArrayLike | None) -> Self:
        """Fit without the warnings about components, which `select_mixture` gives only for the fit that it returns."""
        # Check the input.
        self._check_parameters()
        X = checked(self, X, fitting=True)
        rng = generator(self.random_state)
        start_mixture, centres = self._given_start(X.shape[1], self.warm_start)
        columns = UsedColumns(X, centres)
        rows = rows_to_fit(columns.narrow(X), sample_weight, self.n_components, self.tol)
        seen = amount_of(rows, sample_weight)

        # Set up EM, and seed its starts.
        likelihood = Likelihood(rows, seen.weight, self.shared_concentration, self.max_concentration, X.shape[1])
        progress = Progress(self.verbose, lambda score: f"mean log-likelihood {score:.8g}")
        em = MultiStart(
            rows,
            hard=self.assignment == "hard",
            max_iter=self.max_iter,
            m_step=likelihood.m_step,
            tolerance=lambda _: self.tol,
            progress=progress,
            score=likelihood.penalized_log_likelihood,
        )
        seeds = self._seeds(rows, rng, progress) if centres is None else [columns.narrow(centres)[None]]

        # Iterate, and try to improve the best run.
        runs = (em.best_run(self._first_step(means, start_mixture, likelihood)) for means in seeds)
        run = max(runs, key=em.score)
        may_reorder = centres is None or likelihood.has_nearly_empty_component(run)
        if self.split_merge or (self.split_merge is None and may_reorder):
            run = split_and_merge(run, em, likelihood, rng)
        progress.end(len(run.history), run.converged, run.history[-1])

        # Store the result.
        self._store(X, columns.widen(run.parameters.means[0]), run, likelihood, seen, counts=0)
        self._reservoir = None
        self._penalty = run.history[-1] - em.score(run)  # It is per row.
        if not self.converged_:
            message = f"EM did not converge in {self.max_iter} iterations. Raise max_iter or tol."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return self

    def partial_fit(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Update the mixture with one more chunk of rows, by a step of stepwise EM.

        It continues from the last fit, or else from `init`. With neither, the first call is `fit`, and needs at least
        K rows. The estimator then keeps a sample of 4,000 rows, or 40·K, and fits that afresh if the stream is sorted
        or drifts. Until a component has had ten rows, its κ is at most the pooled κ of all.

        After a step, `labels_` describes the chunk, `log_likelihoods_` holds the chunk's mean log-likelihood before
        the step, and `converged_` is False.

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
        >>> truth = vl.Mixture(vl.VonMisesFisher([[1, 0, 0], [0, 1, 0]], 50), [0.7, 0.3])
        >>> model = vl.VonMisesFisherMixture(2)
        >>> for seed in range(10):
        ...     model = model.partial_fit(truth.sample(200, random_state=seed))
        >>> np.sort(model.weights_).round(1)
        array([0.3, 0.7])
        """
        is_fitted = hasattr(self, "mixture_")
        if not is_fitted and given_start(self.init) is None:
            self.fit(X, y, sample_weight)
            assert self._seen is not None
            self._reservoir = with_chunk(None, checked(self, X), sample_weight, self._seen[0], self.n_components)
            return self

        # Check the input.
        self._check_parameters()
        X = checked(self, X, fitting=not is_fitted)
        start_mixture, centres = self._given_start(X.shape[1], from_last_fit=True)
        assert centres is not None
        rows = rows_to_fit(X, sample_weight, 1, self.tol)
        added = amount_of(rows, sample_weight)

        # Take an E-step on the chunk.
        likelihood = Likelihood(rows, added.weight, self.shared_concentration, self.max_concentration, X.shape[1])
        mixture = self._mixture_around(centres, likelihood) if start_mixture is None else start_mixture
        start = likelihood.parameters(centres[None], mixture.components.concentrations[None], mixture.weights[None])
        new = e_step(rows, start, self.assignment == "hard")

        # Average its statistics with the earlier ones. A given mixture counts as enough rows for its own κ to be kept.
        # Given centres count as a row each.
        rows_per_component = 1 if start_mixture is None else FEW_ROWS
        earlier = likelihood.statistics_of(start, self._lengths)
        seen_earlier = amount_seen(self, rows_per_component * self.n_components, added)
        statistics, seen = average(earlier, seen_earlier, new, added)
        counts = rows_per_component if self._counts is None else self._counts

        if self._reservoir is not None:
            self._reservoir = with_chunk(self._reservoir, X, sample_weight, seen.n_rows, self.n_components)
            parameters_of = partial(_parameters_of, likelihood)
            if refit := refit_if_drifting(self, centres, seen, added, parameters_of, self.assignment == "hard"):
                statistics = refit
                counts = refit.masses[0] * seen_earlier.n_rows

        # Take an M-step. As in `fit`, weights count as repeats unless they sum to less than their number.
        expected_counts = np.maximum(counts + new.masses * added.n_rows, statistics.masses * seen.weight)
        parameters = likelihood.cautious_m_step(statistics, expected_counts)

        run = Run(parameters, statistics, [new.scores[0]], converged=False)
        self._store(X, parameters.means[0], run, likelihood, seen, counts)
        self._warn_of_components()
        return self

    def fit_predict(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> Indices:
        """Fit the mixture, and find the most probable component of each row.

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
        array of shape (n_rows,)
            The same as `labels_`.
        """
        return self.fit(X, y, sample_weight).labels_

    def predict(self, X: Rows) -> Indices:
        """Find the most probable component of each row.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.

        Returns
        -------
        array of shape (n_rows,)
            Indices of components, and −1 for a row of zeros.
        """
        X = checked(self, X)
        return self.mixture_.predict(X)

    def predict_proba(self, X: Rows) -> Floats:
        """Compute the probability of each component for each row.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.

        Returns
        -------
        array of shape (n_rows, K)
            Probabilities that sum to 1 in each row. A row of zeros gets zeros.
        """
        X = checked(self, X)
        return self.mixture_.predict_proba(X)

    def score_samples(self, X: Rows) -> Floats:
        """Compute log densities, against surface measure.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.

        Returns
        -------
        array of shape (n_rows,)
            The log density of each row, and NaN for a row of zeros.
        """
        X = checked(self, X)
        return log_densities(self.mixture_, X)

    def score(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """Compute the mean log-likelihood.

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
            The weighted mean of `score_samples`. Rows of zeros are left out, with a warning.
        """
        X = checked(self, X)
        return mean_log_likelihood(self.mixture_, X, sample_weight)[0]

    def bic(self, X: Rows, sample_weight: ArrayLike | None = None) -> float:
        """Compute the Bayesian information criterion, −2 log L + p log n.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts. The sample size n is then their sum.

        Returns
        -------
        float
            The criterion, where a shared κ counts as one of the p parameters. Lower is better.
        """
        return self._criterion("bic", X, sample_weight)

    def aic(self, X: Rows, sample_weight: ArrayLike | None = None) -> float:
        """Compute Akaike's information criterion, −2 log L + 2p.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts. The sample size n is then their sum.

        Returns
        -------
        float
            The criterion, where a shared κ counts as one of the p parameters. Lower is better.
        """
        return self._criterion("aic", X, sample_weight)

    def hqic(self, X: Rows, sample_weight: ArrayLike | None = None) -> float:
        """Compute the Hannan–Quinn information criterion, −2 log L + 2p log log n.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts. The sample size n is then their sum.

        Returns
        -------
        float
            The criterion, where a shared κ counts as one of the p parameters. Lower is better.
        """
        return self._criterion("hqic", X, sample_weight)

    def sample(self, n_samples: int = 1, random_state: SeedOrNext = "next") -> tuple[Floats, Indices]:
        """Draw unit vectors from the fitted mixture.

        Parameters
        ----------
        n_samples : int, default 1
            The number of vectors.
        random_state : int, Generator, RandomState or None, optional
            Seeds this draw. Without it, each call continues a stream that starts from the estimator's own seed. If that
            was not given either, every draw is independent of all others, and follows `np.random.seed`.

        Returns
        -------
        X : array of shape (n_samples, d)
            The vectors.
        labels : array of shape (n_samples,)
            The component of each.
        """
        check_is_fitted(self)
        has_own_seed = self.random_state is not False
        if random_state == "next" and has_own_seed:
            random_state = self._own_stream()
        return self.mixture_.sample_with_labels(n_samples, random_state)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _check_parameters(self) -> None:
        for name in ("n_components", "max_iter"):
            check_count(getattr(self, name), name)
        for name in ("shared_concentration", "warm_start", "split_merge"):
            check_flag(getattr(self, name), name)
        start_count(self.n_init)
        check_verbose(self.verbose)
        check_choice(self.assignment, "assignment", ("soft", "hard"))
        check_non_negative_number(self.tol, "tol")
        check_positive(self.max_concentration, "max_concentration")

    def _own_stream(self) -> Seed:
        """What `sample` goes on drawing from. It starts again if `random_state` has changed."""
        seed = self.random_state
        if seed is None or isinstance(seed, np.random.RandomState):  # These two advance by themselves.
            return seed
        if self._draws is None or self._draws[0] != seed:
            self._draws = (seed, generator(seed))
        return self._draws[1]

    def _given_start(self, dim: int, from_last_fit: bool) -> tuple[Mixture | None, Floats | None]:
        """The mixture to start from, if one is given, and its means or the given centres."""
        if from_last_fit and hasattr(self, "mixture_"):
            start = self.mixture_
            name = "The last fit"
        else:
            start = given_start(self.init)
            name = "init"

        if start is None:
            return None, None
        if isinstance(start, VonMisesFisher):
            start = Mixture(start)
        if isinstance(start, Mixture):
            return start, given_centres(start.components.means, self.n_components, dim, name)
        return None, given_centres(start, self.n_components, dim, name)

    def _seeds(self, rows: UnitRows, rng: np.random.Generator, progress: Progress) -> Iterable[Floats]:
        progress.stage(f"seeding {self.n_components:,} components among {len(rows):,} rows")
        groups = seed_groups(rows, self.n_components, start_count(self.n_init), rng)
        # The warm-up is k-means, which saves EM time only where it also chooses the start.
        if can_warm_up(rows, self.n_components) and is_very_large(rows):
            return warm_up(rows, groups, rng, progress)
        return groups

    def _first_step(self, means: Floats, mixture: Mixture | None, likelihood: Likelihood) -> Parameters:
        """The parameters after one step from these means, with the weights and κ of the `mixture` if there is one."""
        if mixture is not None:
            start = likelihood.parameters(means, mixture.components.concentrations[None], mixture.weights[None])
            return likelihood.m_step(e_step(likelihood.rows, start, self.assignment == "hard"))

        # A seed may be the nearest one to no other row. Its own κ would be infinite, so the first step shares one κ.
        statistics = e_step(likelihood.rows, k_means_parameters(means), hard=True)
        starts = replace(likelihood, shared_concentration=True).m_step(statistics)
        if self.initial_concentration is None:
            return starts

        kappa = np.full(means.shape[:2], check_positive(self.initial_concentration, "initial_concentration"))
        return likelihood.parameters(starts.means, kappa, likelihood.weights_of(starts))

    def _mixture_around(self, centres: Floats, likelihood: Likelihood) -> Mixture:
        """Equal components, with the κ of the rows around their nearest centres, unless the user has given one."""
        if len(np.unique(centres, axis=0)) < len(centres):
            raise ValueError("init repeats a centre, and partial_fit could never separate the copies.")
        if self.initial_concentration is not None:
            kappa = check_positive(self.initial_concentration, "initial_concentration")
            return Mixture(VonMisesFisher(centres, kappa))

        _, distances = likelihood.rows.nearest(centres)
        rbar = max(1 - likelihood.rows.shares @ distances, LEAST_RBAR)
        return Mixture(VonMisesFisher(centres, likelihood.concentration(np.full(len(centres), rbar))))

    def _store(self, X: Rows, means: Floats, run: Run, likelihood: Likelihood, seen: Amount, counts: ArrayLike) -> None:
        """Set the fitted attributes. `counts` are the rows that each component had won before `X`."""
        components = VonMisesFisher(means, run.parameters.concentrations[0])
        self.__dict__.pop("labels_", None)  # Those of the earlier data need not be renumbered.
        self.mixture_ = Mixture(components, likelihood.weights_of(run.parameters)[0])
        self.labels_ = self.mixture_.predict(X)
        self.log_likelihoods_ = np.array(run.history)
        self.n_iter_ = len(run.history)
        self.converged_ = run.converged

        # `partial_fit` needs these to go on.
        self._seen = (seen.n_rows, seen.weight)
        self._lengths = np.linalg.norm(run.statistics.sums[0], axis=1)
        rows_won = np.bincount(self.labels_[likelihood.rows.shares > 0], minlength=len(means))
        self._counts = np.add(counts, rows_won)

        self._draws = None
        self.__dict__.pop("scores_", None)  # `select_mixture` computed them for the earlier data.

    @property
    def _n_parameters(self) -> int:
        if self.shared_concentration:
            return self.mixture_.n_parameters - (len(self.mixture_) - 1)
        return self.mixture_.n_parameters

    def _criterion(self, name: str, X: Rows, sample_weight: ArrayLike | None) -> float:
        X = checked(self, X)
        return criterion_of(self.mixture_, name, X, sample_weight, self._n_parameters)

    def _warn_of_components(self) -> None:
        # Overlapping components may rightly win no row. But one without weight, or a copy of another, was not fitted.
        unused = np.setdiff1d(np.arange(len(self.weights_)), self.labels_)
        has_copy = np.count_nonzero(self.means_[unused] @ self.means_.T > COSINE_OF_COPIES, axis=1) > 1
        empty = unused[has_copy | (self.weights_[unused] < NEGLIGIBLE_WEIGHT)].tolist()
        if empty:
            message = f"Components {empty} got no rows. X may have fewer distinct rows than n_components."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)

        if self.capped_.any():
            warnings.warn(
                f"The concentration of components {np.flatnonzero(self.capped_).tolist()} was capped at "
                f"{self.max_concentration:g} (max_concentration): their rows all point the same way, or nearly.",
                ConcentrationWarning,
                stacklevel=3,
            )


def _parameters_of(likelihood: Likelihood, model: VonMisesFisherMixture) -> Parameters:
    return likelihood.parameters(model.means_[None], model.concentrations_[None], model.weights_[None])


def _as_rows(mixture: Mixture) -> Floats:
    components = mixture.components
    return np.column_stack([components.means, np.log1p(components.concentrations), mixture.weights])
