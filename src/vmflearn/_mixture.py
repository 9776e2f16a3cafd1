"""Finite mixtures with given parameters."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax

from vmflearn._barycenter import check_path
from vmflearn._distribution import VonMisesFisher, check_batch
from vmflearn._numerics.sampling import SeedOrNext, Stream, sample_vmf
from vmflearn._numerics.validation import Floats, Indices, Rows, check_count, check_weights


class Mixture:
    """An immutable mixture of K von Mises-Fisher distributions.

    Parameters
    ----------
    components : VonMisesFisher
    weights : array of shape (K,), optional
        Not negative; scaled to sum to 1. Equal by default.
    """

    __slots__ = ("_components", "_stream", "_weights")

    def __init__(self, components: VonMisesFisher, weights: ArrayLike | None = None) -> None:
        check_batch(components, "components")
        self._components, self._weights = components, check_weights(weights, len(components))
        self._weights.flags.writeable = False
        self._stream = Stream()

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
        return logsumexp(log_joint(self, X), axis=1)

    def predict(self, X: Rows) -> Indices:
        """The most probable component of each row."""
        return log_joint(self, X).argmax(axis=1)

    def predict_proba(self, X: Rows) -> Floats:
        """The probability of each component for each row, of shape (len(X), K)."""
        return softmax(log_joint(self, X), axis=1)

    def bic(self, X: Rows) -> float:
        """−2 log L + `n_parameters` log n. Lower is better."""
        return information_criterion("bic", self.logpdf(X), self.n_parameters)

    def aic(self, X: Rows) -> float:
        """−2 log L + 2 `n_parameters`."""
        return information_criterion("aic", self.logpdf(X), self.n_parameters)

    def hqic(self, X: Rows) -> float:
        """−2 log L + 2 `n_parameters` log log n."""
        return information_criterion("hqic", self.logpdf(X), self.n_parameters)

    def sample(self, size: int, random_state: SeedOrNext = "next") -> Floats:
        """Unit vectors drawn from the mixture, of shape (size, d).

        Without `random_state`, each call continues this mixture's own stream, which starts from seed 0.
        """
        return self.sample_with_labels(size, random_state)[0]

    def sample_with_labels(self, size: int, random_state: SeedOrNext = "next") -> tuple[Floats, Indices]:
        """As `sample`, with the component that each row came from."""
        rng, parts = self._stream.unless(random_state), self._components
        labels = rng.choice(len(self), check_count(size, "size", least=0), p=self._weights)
        points = np.empty((size, parts.dim))
        for label, count in zip(*np.unique(labels, return_counts=True), strict=True):
            points[labels == label] = sample_vmf(parts.means[label], parts.concentrations[label], count, rng)
        return points, labels


def interpolate_l2(p: VonMisesFisher, q: VonMisesFisher, t: ArrayLike) -> list[Mixture]:
    """The straight line (1 − t)f + tg between the densities of two batches of one, at each `t`."""
    times, ends = check_path(p, q, t), VonMisesFisher.concatenate([p, q])
    return [Mixture(ends, [1 - time, time]) for time in times]


def log_joint(mixture: Mixture, X: Rows) -> Floats:
    with np.errstate(divide="ignore"):
        return mixture.components.logpdf(X) + np.log(mixture.weights)


def information_criterion(name: str, log_densities: Floats, n_parameters: int) -> float:
    n = check_count(len(log_densities), f"The number of rows for {name}", least=2 if name == "hqic" else 1)
    penalty = 2 if name == "aic" else np.log(n) if name == "bic" else 2 * np.log(np.log(n))
    return float(-2 * log_densities.sum() + n_parameters * penalty)
