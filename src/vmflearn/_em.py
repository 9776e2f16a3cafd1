"""Fitting a mixture by expectation-maximisation."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, DensityMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted

from vmflearn._clustering import cosines_to, one_hot, read_rows, seed_means, weighted_sums, with_weight
from vmflearn._distribution import VonMisesFisher
from vmflearn._mixture import Mixture, information_criterion
from vmflearn._numerics.sampling import SeedOrNext, Stream
from vmflearn._numerics.special import invert_ratio, log_peak
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import (
    ConcentrationWarning,
    Floats,
    Indices,
    Rows,
    Seed,
    check_choice,
    check_count,
    check_non_negative,
    check_positive,
    generator,
)

# No membership falls below e to this power: no component is ever empty, and no number is subnormal.
LOG_FLOOR = -40.0


class VonMisesFisherMixture(DensityMixin, BaseEstimator):
    """A mixture of von Mises-Fisher distributions, fitted by EM. Rows are scaled to length 1.

    Parameters
    ----------
    n_components : int
    n_init : int
        Starts from k-means++. The most likely one wins, except that a start with a capped κ loses to any
        without: the likelihood is unbounded, so a collapsed component would otherwise always win.
    random_state : int, Generator, RandomState or None
    assignment : {"soft", "hard"}
        "hard" gives each row wholly to its most probable component.
    shared_concentration : bool
        Fit one κ for all components.
    max_iter : int
    tol : float
        A start stops when its mean log-likelihood gains less.
    max_concentration : float
        The cap on κ. Reaching it gives a `ConcentrationWarning`.
    initial_concentration : float, optional
        The κ that all components start with. By default, the one that fits the cells of the start.

    Attributes
    ----------
    mixture_ : Mixture
    weights_, means_, concentrations_ : arrays of shape (K,), (K, d) and (K,)
    capped_ : array of shape (K,)
        Which concentrations are at the cap.
    log_likelihoods_ : array of shape (n_iter_,)
        The winner's mean log-likelihood after each iteration (with "hard", that of the assigned rows).
    converged_ : bool
    n_iter_ : int
    """

    _stream: Stream | None = None

    def __init__(
        self,
        n_components: int = 1,
        n_init: int = 5,
        random_state: Seed = 0,
        *,
        assignment: str = "soft",
        shared_concentration: bool = False,
        max_iter: int = 1000,
        tol: float = 1e-5,
        max_concentration: float = 1e6,
        initial_concentration: float | None = None,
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

    def fit(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Fit to `X` of shape (n, d), dense or sparse. `y` is ignored."""
        self._check_parameters()
        X, shares = with_weight(read_rows(self, X, fitting=True), sample_weight)
        seeds = seed_means(X, shares, self.n_components, self.n_init, generator(self.random_state))
        memberships = one_hot(cosines_to(seeds, X).argmax(axis=1), self.n_components, X.dtype)
        # A seed may stand alone in its cell, so the first step shares one κ instead of collapsing on it.
        weights, means, kappa = self._maximise(X, shares, memberships + np.exp(LOG_FLOOR), shared=True)
        if self.initial_concentration is not None:
            kappa[:] = check_positive(self.initial_concentration, "initial_concentration")
        history: list[list[float]] = [[] for _ in range(self.n_init)]
        running = np.arange(self.n_init)
        for iteration in range(1, self.max_iter + 1):
            memberships, scores = self._expect(X, shares, weights[running], means[running], kappa[running])
            for start, score in zip(running, scores, strict=True):
                history[start].append(score)
            gaining = [iteration == 1 or history[start][-1] - history[start][-2] > self.tol for start in running]
            running = running[gaining]
            if not len(running) or iteration == self.max_iter:
                break
            update = self._maximise(X, shares, memberships[gaining], self.shared_concentration)
            weights[running], means[running], kappa[running] = update

        capped = kappa >= self.max_concentration
        best = max(range(self.n_init), key=lambda start: (not capped[start].any(), history[start][-1]))
        self.mixture_ = Mixture(VonMisesFisher(means[best], kappa[best]), weights[best])
        self.weights_, self.means_ = self.mixture_.weights, self.mixture_.components.means
        self.concentrations_, self.capped_ = self.mixture_.components.concentrations, capped[best]
        self.log_likelihoods_, self.n_iter_ = np.array(history[best]), len(history[best])
        self.converged_ = best not in running
        self._stream = None
        self._warn()
        return self

    def fit_predict(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> Indices:
        return self.fit(X, y, sample_weight).predict(X)

    def predict(self, X: Rows) -> Indices:
        """The most probable component of each row."""
        X = read_rows(self, X)
        return self.mixture_.predict(X)

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each component for each row."""
        X = read_rows(self, X)
        return self.mixture_.predict_proba(X)

    def score_samples(self, X: Rows) -> Floats:
        """The log density of each row, against surface measure."""
        X = read_rows(self, X)
        return self.mixture_.logpdf(X)

    def score(self, X: Rows, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """The mean log-likelihood."""
        log_densities, shares = with_weight(self.score_samples(X), sample_weight)
        return float(shares @ log_densities)

    def bic(self, X: Rows) -> float:
        """As `Mixture.bic`, but a shared κ counts as one parameter."""
        return self._criterion("bic", X)

    def aic(self, X: Rows) -> float:
        return self._criterion("aic", X)

    def hqic(self, X: Rows) -> float:
        return self._criterion("hqic", X)

    def sample(self, n_samples: int = 1, random_state: SeedOrNext = "next") -> tuple[Floats, Indices]:
        """Vectors drawn from the fitted mixture, and their components.

        Without `random_state`, each call continues a stream that starts from the estimator's own.
        """
        check_is_fitted(self)
        self._stream = self._stream or Stream(self.random_state)
        return self.mixture_.sample_with_labels(n_samples, self._stream.unless(random_state))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def _check_parameters(self) -> None:
        for name in ("n_components", "n_init", "max_iter"):
            check_count(getattr(self, name), name)
        check_choice(self.assignment, "assignment", ("soft", "hard"))
        check_non_negative(self.tol, "tol")
        check_positive(self.max_concentration, "max_concentration")

    def _expect(
        self, X: Rows, shares: Floats, weights: Floats, means: Floats, kappa: Floats
    ) -> tuple[NDArray[Any], Floats]:
        offsets = np.log(weights) + log_peak(kappa, X.shape[1])
        # Taking out the common level first spares the digits of float32.
        level = offsets.max(axis=1, keepdims=True)
        joint = cosines_to(means, X)
        joint -= 1
        joint *= kappa.astype(X.dtype)[..., None]
        joint += (offsets - level).astype(X.dtype)[..., None]
        top = joint.max(axis=1)
        if self.assignment == "hard":
            hard = one_hot(joint.argmax(axis=1), self.n_components, X.dtype)
            return hard + np.exp(LOG_FLOOR), (level + top) @ shares
        joint -= top[:, None]
        memberships = np.exp(np.maximum(joint, LOG_FLOOR, out=joint), out=joint)
        totals = memberships.sum(axis=1)
        memberships /= totals[:, None]
        return memberships, (level + top + np.log(totals)) @ shares

    def _maximise(
        self, X: Rows, shares: Floats, memberships: NDArray[Any], shared: bool
    ) -> tuple[Floats, Floats, Floats]:
        memberships = (memberships * (shares / shares.max()).astype(X.dtype)).astype(X.dtype, copy=False)
        masses = memberships.sum(axis=2, dtype=np.float64)
        means, lengths = directions(weighted_sums(memberships, X))
        total = masses.sum(axis=1, keepdims=True)
        rbar = lengths.sum(axis=1, keepdims=True) / total if shared else lengths / masses
        # Identical rows must reach the cap, whichever way their sum was rounded.
        rbar[rbar > 1 - 16 * np.finfo(X.dtype).eps] = 1
        kappa = np.minimum(invert_ratio(rbar, X.shape[1]), self.max_concentration)
        return masses / total, means, np.broadcast_to(kappa, masses.shape).copy()

    def _criterion(self, name: str, X: Rows) -> float:
        log_densities = self.score_samples(X)
        tied = len(self.mixture_) - 1 if self.shared_concentration else 0
        return information_criterion(name, log_densities, self.mixture_.n_parameters - tied)

    def _warn(self) -> None:
        if not self.converged_:
            message = f"EM did not converge in {self.max_iter} iterations. Raise max_iter or tol."
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        if self.capped_.any():
            warnings.warn(
                f"The concentration of components {np.flatnonzero(self.capped_).tolist()} was capped at "
                f"{self.max_concentration:g}. Use fewer components, or raise max_concentration.",
                ConcentrationWarning,
                stacklevel=3,
            )
