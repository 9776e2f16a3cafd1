"""Finite mixtures with given parameters."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import logsumexp, softmax

from vmflearn._barycenter import check_path
from vmflearn._distribution import VonMisesFisher, check_batch
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sampling import SeedOrNext, sample_vmf, sampling_generator
from vmflearn._numerics.special import log_peak
from vmflearn._numerics.validation import Floats, Indices, Rows, check_count, check_weights, weighted_count


class Mixture:
    """An immutable mixture of K von Mises-Fisher distributions.

    Parameters
    ----------
    components : VonMisesFisher
    weights : array of shape (K,), optional
        Not negative; scaled to sum to 1. Equal by default.
    """

    __slots__ = ("_components", "_weights")

    def __init__(self, components: VonMisesFisher, weights: ArrayLike | None = None) -> None:
        check_batch(components, "components")
        self._components, self._weights = components, check_weights(weights, len(components))
        self._weights.flags.writeable = False

    @property
    def components(self) -> VonMisesFisher:
        return self._components

    @property
    def weights(self) -> Floats:
        return self._weights

    @property
    def n_parameters(self) -> int:
        """K(d + 1) − 1, with every direction, concentration and weight free."""
        return len(self) * (self._components.dim + 1) - 1

    def __len__(self) -> int:
        return len(self._weights)

    def __reduce__(self) -> tuple[type, tuple[VonMisesFisher, Floats]]:
        return Mixture, (self._components, self._weights)

    def __repr__(self) -> str:
        return f"<Mixture: {len(self)} components in dimension {self._components.dim}>"

    def logpdf(self, X: Rows) -> Floats:
        """The log density of each row, against surface measure."""
        return _per_row(self, UnitRows(X, dim=self._components.dim), logsumexp)

    def predict(self, X: Rows) -> Indices:
        """The most probable component of each row; −1 for a row of zeros."""
        return _per_row_or_blank(self, X, np.argmax, -1)

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each component for each row, of shape (len(X), K). A row of zeros gets zeros."""
        return _per_row_or_blank(self, X, softmax, 0)

    def bic(self, X: Rows, sample_weight: ArrayLike | None = None) -> float:
        """−2 log L + `n_parameters` log n. Lower is better. Weights count as repeats, so n is their sum."""
        return criterion_of(self, "bic", X, sample_weight, self.n_parameters)

    def aic(self, X: Rows, sample_weight: ArrayLike | None = None) -> float:
        """−2 log L + 2 `n_parameters`."""
        return criterion_of(self, "aic", X, sample_weight, self.n_parameters)

    def hqic(self, X: Rows, sample_weight: ArrayLike | None = None) -> float:
        """−2 log L + 2 `n_parameters` log log n."""
        return criterion_of(self, "hqic", X, sample_weight, self.n_parameters)

    def sample(self, size: int, random_state: SeedOrNext = "next") -> Floats:
        """Unit vectors drawn from the mixture, of shape (size, d).

        Without `random_state`, every draw is independent of all others, and follows `np.random.seed`.
        """
        return self.sample_with_labels(size, random_state)[0]

    def sample_with_labels(self, size: int, random_state: SeedOrNext = "next") -> tuple[Floats, Indices]:
        """As `sample`, with the component that each row came from."""
        rng, parts = sampling_generator(random_state), self._components
        labels = rng.choice(len(self), check_count(size, "size", least=0), p=self._weights)
        points = np.empty((size, parts.dim))
        for label, count in zip(*np.unique(labels, return_counts=True), strict=True):
            points[labels == label] = sample_vmf(parts.means[label], parts.concentrations[label], count, rng)
        return points, labels


def interpolate_l2(p: VonMisesFisher, q: VonMisesFisher, t: ArrayLike) -> list[Mixture]:
    """The straight line (1 − t)f + tg between the densities of two batches of one, at each `t`."""
    times, ends = check_path(p, q, t), VonMisesFisher.concatenate([p, q])
    return [Mixture(ends, [1 - time, time]) for time in times]


def log_densities(mixture: Mixture, X: Rows) -> Floats:
    """NaN for a row of zeros."""
    return _per_row_or_blank(mixture, X, logsumexp, np.nan)


def mean_log_likelihood(mixture: Mixture, X: Rows, sample_weight: ArrayLike | None) -> tuple[float, float]:
    """With the number of rows that it is the mean of."""
    values = log_densities(mixture, X)
    shares = shares_to_score(np.isnan(values), sample_weight)
    mean = float(shares @ np.where(np.isnan(values), 0, values) / shares.sum())
    return mean, weighted_count(sample_weight, len(values)) * (shares.sum() if np.isnan(values).any() else 1)


def shares_to_score(blank: NDArray[np.bool_], sample_weight: ArrayLike | None) -> Floats:
    """The rows' shares of the weight, with 0 for the rows of zeros. A score leaves those out, and says so."""
    shares = check_weights(sample_weight, len(blank), "sample_weight")
    if not shares[~blank].any():
        raise ValueError("Every row of X that has weight is all zeros, so there is nothing to score.")
    if left_out := np.count_nonzero(shares[blank]):
        warnings.warn(f"The score leaves out {left_out} of the rows of X, which are all zeros.", stacklevel=4)
    return np.where(blank, 0, shares)


def criterion_of(mixture: Mixture, name: str, X: Rows, sample_weight: ArrayLike | None, n_parameters: int) -> float:
    likelihood, n = mean_log_likelihood(mixture, X, sample_weight)
    # Weights that sum to 1 would give BIC no penalty at all.
    if n < (least := 2 if name == "hqic" or sample_weight is not None else 1):
        raise ValueError(f"{name} needs at least {least} rows, not {n:g}. Weights count as repeats.")
    return information_criterion(name, likelihood, n, n_parameters)


def information_criterion(name: str, mean_log_likelihood: float, n: float, n_parameters: int) -> float:
    penalty = 2 if name == "aic" else np.log(n) if name == "bic" else 2 * np.log(np.log(n))
    return float(-2 * n * mean_log_likelihood + n_parameters * penalty)


def log_joints(mixture: Mixture, cosines: Floats) -> Floats:
    """log(weight · density), from cosines with the means, of shape (n, K)."""
    parts = mixture.components
    with np.errstate(divide="ignore"):
        offsets = log_peak(parts.concentrations, parts.dim) + np.log(mixture.weights)
    return (cosines - 1) * parts.concentrations + offsets


def _per_row(mixture: Mixture, rows: UnitRows, summary: Callable[..., Any]) -> NDArray[Any]:
    """A summary of each row's log joint probabilities, which exist only for a block of rows at a time."""
    means = mixture.components.means
    return rows.gather(lambda block: summary(log_joints(mixture, block @ means.T), axis=1), len(means))


def _per_row_or_blank(mixture: Mixture, X: Rows, summary: Callable[..., Any], blank: float) -> NDArray[Any]:
    """As `_per_row`, with `blank` for a row of zeros."""
    rows = UnitRows(X, dim=mixture.components.dim, zeros_allowed=True)
    result = _per_row(mixture, rows, summary)
    result[rows.zero_rows()] = blank
    return result
