"""Batches of von Mises-Fisher distributions."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sampling import SeedOrNext, sample_vmf, sampling_generator
from vmflearn._numerics.special import bessel_ratio, invert_ratio, log_peak
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import (
    ConcentrationWarning,
    Floats,
    Indices,
    Rows,
    as_array,
    check_count,
    check_flag,
    check_non_negative,
    check_not_empty,
    check_positive,
    dense,
    for_each_vector,
    unit_rows,
)

MAX_CONCENTRATION = 1e10
NEARLY_UNIFORM = 1e-3  # WL refuses κ = 0, so a fit that must have a distance gets at least this κ.
SELF_PRODUCT_OF_ONE_ROW = 1 - 1e-12  # It is 1, but for rounding.
MOST_SHOWN = 4  # of the distributions in a printed batch, and of the coordinates of each


class VonMisesFisher:
    """An immutable batch of n von Mises-Fisher (vMF) distributions on the unit sphere in d dimensions.

    The density of each is C(κ) exp(κ μ·x), where μ is its mean direction and κ its concentration. Indexing with a
    number, a slice, a list or a mask gives another batch.

    Parameters
    ----------
    means : array of shape (n, d), or (d,) for a batch of one
        The mean directions. Like all vectors that vmflearn takes, they are scaled to length 1.
    concentrations : array of shape (n,), or one number for all
        The concentrations κ ≥ 0, where 0 is the uniform distribution.

    References
    ----------
    Mardia and Jupp (2000). Directional Statistics. Wiley.

    Examples
    --------
    >>> p = vl.VonMisesFisher([[0, 0, 1], [2, 0, 0]], [10, 50])
    >>> p[1]
    <VonMisesFisher in dimension 3: mean [1, 0, 0], concentration 50>
    >>> p.sample(100, random_state=0).shape
    (2, 100, 3)
    """

    __slots__ = ("_concentrations", "_means")

    def __init__(self, means: ArrayLike, concentrations: ArrayLike) -> None:
        self._means: Floats = unit_rows(np.atleast_2d(dense(means)), "means")
        kappa = check_non_negative(concentrations, "concentrations")
        if kappa.shape not in {(), (len(self),)}:
            raise ValueError(f"{len(self)} means need {len(self)} concentrations, not shape {kappa.shape}.")
        self._concentrations = np.broadcast_to(kappa, len(self)).copy()
        self._means.flags.writeable = False
        self._concentrations.flags.writeable = False

    @property
    def means(self) -> Floats:
        """The mean directions, of shape (n, d) and length 1."""
        return self._means

    @property
    def concentrations(self) -> Floats:
        """The concentrations κ, of shape (n,)."""
        return self._concentrations

    @property
    def dim(self) -> int:
        """The number of coordinates d, which is 2 on the circle."""
        return self._means.shape[1]

    def __len__(self) -> int:
        return len(self._means)

    def __getitem__(self, index: Any) -> "VonMisesFisher":
        rows = np.atleast_1d(np.arange(len(self))[index])
        return VonMisesFisher(self._means[rows], self._concentrations[rows])

    def __iter__(self) -> Iterator["VonMisesFisher"]:
        return (self[row] for row in range(len(self)))

    def __reduce__(self) -> tuple[type, tuple[Floats, Floats]]:
        return VonMisesFisher, (self._means, self._concentrations)

    def __repr__(self) -> str:
        if len(self) == 1:
            return f"<VonMisesFisher in dimension {self.dim}: {self._parameters_as_text(0)}>"
        lines = [f"<VonMisesFisher: {len(self)} in dimension {self.dim}"]
        lines += [self._parameters_as_text(row) for row in range(min(len(self), MOST_SHOWN))]
        if len(self) > MOST_SHOWN:
            lines.append("...")
        return "\n  ".join(lines) + ">"

    def _parameters_as_text(self, row: int) -> str:
        coordinates = [f"{value:.3g}" for value in self._means[row, :MOST_SHOWN]]
        if self.dim > MOST_SHOWN:
            coordinates.append("...")
        # Greek letters would fail on a console that is not in UTF-8.
        return f"mean [{', '.join(coordinates)}], concentration {self._concentrations[row]:.5g}"

    @classmethod
    def concatenate(cls, batches: Iterable["VonMisesFisher"]) -> "VonMisesFisher":
        """Join several batches into one.

        Parameters
        ----------
        batches : iterable of VonMisesFisher
            Batches of the same dimension.

        Returns
        -------
        VonMisesFisher
            All their distributions, in order.
        """
        parts = list(batches)
        return cls(np.vstack([p.means for p in parts]), np.hstack([p.concentrations for p in parts]))

    @classmethod
    def fit(
        cls,
        X: Rows,
        sample_weight: ArrayLike | None = None,
        *,
        max_concentration: float = MAX_CONCENTRATION,
        bias_correction: bool = True,
    ) -> "VonMisesFisher":
        """Fit one distribution to vectors.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d), or array of shape (n, n_rows, d)
            Vectors, which are scaled to length 1. With three axes, as from `sample`, each sample gets its own fit.
        sample_weight : array of shape (n_rows,), optional
            How many times each row counts, in each sample. To the bias correction, a weight above 1 is that many
            draws, as in a histogram, and a smaller one is a single draw.
        max_concentration : float, default 1e10
            The cap on κ. Rows that all agree reach it, which gives a `ConcentrationWarning`.
        bias_correction : bool, default True
            Estimate the squared mean resultant length by the mean cosine between different draws, which is unbiased.
            If that is negative, κ is 0.001: nearly uniform, but with a WL distance. False gives the maximum-likelihood
            κ, which is far too large from few rows.

        Returns
        -------
        VonMisesFisher
            A batch of one, or of n. If the rows cancel, κ is 0.

        Examples
        --------
        >>> X = vl.VonMisesFisher([0, 0, 1], 50).sample(100_000, random_state=0)
        >>> vl.VonMisesFisher.fit(X).concentrations.round()
        array([50.])
        """
        X = X if sparse.issparse(X) else np.asarray(as_array(X))
        samples = [UnitRows(sample, sample_weight) for sample in (X if X.ndim == 3 else [X])]
        check_not_empty(len(samples))

        averages = np.array([rows.average for rows in samples])
        is_corrected = check_flag(bias_correction, "bias_correction")
        self_products = np.full(len(samples), _self_product(samples[0], sample_weight)) if is_corrected else None
        return from_averages(averages, max_concentration, self_products)

    @classmethod
    def fit_bags(
        cls, X: Rows, sizes: ArrayLike, *, max_concentration: float = MAX_CONCENTRATION, bias_correction: bool = True
    ) -> "VonMisesFisher":
        """Fit one distribution to each bag of consecutive rows, such as the sentences of each document.

        Parameters
        ----------
        X : array or sparse matrix of shape (n_rows, d)
            Vectors, which are scaled to length 1.
        sizes : array of shape (n,)
            The number of rows in each bag. They add up to n_rows.
        max_concentration : float, default 1e10
            As in `fit`.
        bias_correction : bool, default True
            As in `fit`.

        Returns
        -------
        VonMisesFisher
            A batch of n.

        Examples
        --------
        >>> X = [[3, 4], [3, -4], [1, 1], [0, 1], [-1, 1]]
        >>> vl.VonMisesFisher.fit_bags(X, sizes=[2, 3]).means
        array([[1., 0.],
               [0., 1.]])
        """
        rows = UnitRows(X)
        counts = np.asarray(as_array(sizes))
        if counts.ndim != 1 or counts.dtype.kind not in "iuf" or not np.all(counts % 1 == 0):
            raise ValueError("sizes must be a list of whole numbers.")
        counts = counts.astype(np.intp)
        empty = np.flatnonzero(counts < 1)
        if len(empty):
            raise ValueError(f"Bag {empty[0]} has size {counts[empty[0]]}; every bag needs a row.")
        if counts.sum() != len(rows):
            raise ValueError(f"sizes adds up to {counts.sum()}, but X has {len(rows)} rows.")

        self_products = 1 / counts if check_flag(bias_correction, "bias_correction") else None
        return from_averages(_averages_of_consecutive(rows, counts), max_concentration, self_products)

    def logpdf(self, X: Rows) -> Floats:
        """Compute log densities, against surface measure.

        Parameters
        ----------
        X : array of shape (..., d), or sparse matrix of shape (n_rows, d)
            One vector or many, which are scaled to length 1.

        Returns
        -------
        array of shape (..., n)
            The log density of each vector under each distribution.
        """
        return for_each_vector(self._logpdf_of_rows, X, self.dim)

    def _logpdf_of_rows(self, X: Rows) -> Floats:
        rows = UnitRows(X, dim=self.dim)
        peaks = log_peak(self._concentrations, self.dim)
        return rows.gather(lambda block: (block @ self._means.T - 1) * self._concentrations + peaks, len(self))

    def entropy(self) -> Floats:
        """Compute the differential entropy, against surface measure.

        Returns
        -------
        array of shape (n,)
            The entropy of each distribution, in nats.
        """
        # −log C − κA, regrouped so that no large terms cancel.
        kappa = self._concentrations
        return kappa * bessel_ratio(kappa, self.dim)[1] - log_peak(kappa, self.dim)

    def sample(self, size: int, random_state: SeedOrNext = "next") -> Floats:
        """Draw unit vectors from each distribution.

        Parameters
        ----------
        size : int
            The number of vectors from each.
        random_state : int, Generator or RandomState, optional
            Makes the draw repeatable. Without it, every draw is independent of all others, and follows
            `np.random.seed`.

        Returns
        -------
        array of shape (n, size, d)
            The vectors.

        References
        ----------
        Wood (1994). Simulation of the von Mises Fisher distribution. Communications in Statistics – Simulation and
        Computation 23, 157–164.
        """
        size = check_count(size, "size", least=0)
        rng = sampling_generator(random_state)
        points = np.empty((len(self), size, self.dim))
        for row, (mean, kappa) in enumerate(zip(self._means, self._concentrations, strict=True)):
            points[row] = sample_vmf(mean, kappa, size, rng)
        return points


def _self_product(rows: UnitRows, sample_weight: ArrayLike | None) -> float:
    """The share of all pairs of draws in which a draw meets itself."""
    weights = np.ones(len(rows)) if sample_weight is None else check_non_negative(sample_weight, "sample_weight")
    # A row of weight w ≥ 1 is w draws, each of which meets itself. A lighter row is one draw.
    return float(rows.shares @ np.minimum(weights, 1) / weights.sum())


def _averages_of_consecutive(rows: UnitRows, counts: Indices) -> Floats:
    averages = np.zeros((len(counts), rows.dim))
    bag_of_row = np.repeat(np.arange(len(counts)), counts)
    for part in rows.parts():
        bags = bag_of_row[part]
        # This matrix has a row for each bag of the block, which holds 1 / its size at its members.
        averaging = sparse.csr_array((1 / counts[bags], (bags - bags[0], np.arange(len(bags)))))
        averages[bags[0] : bags[-1] + 1] += dense(averaging @ rows[part])
    return averages


def from_averages(averages: Floats, max_concentration: float, self_products: Floats | None) -> VonMisesFisher:
    """Fit a distribution to each average of unit vectors.

    `self_products` is the part of each average's squared length that comes from rows multiplied by themselves. The bias
    correction takes it out. Without the correction it is None.
    """
    cap = check_positive(max_concentration, "max_concentration")
    means, lengths = directions(averages)
    if self_products is not None:
        # A single row has no other to be compared with, and is capped.
        has_several = self_products < SELF_PRODUCT_OF_ONE_ROW
        cross_products = np.maximum(lengths**2 - self_products, 0)
        corrected = np.sqrt(cross_products[has_several] / (1 - self_products[has_several]))
        # WL refuses κ = 0, so only rows that cancel get that. For a small κ, the length is κ / d.
        least = np.minimum(lengths[has_several], NEARLY_UNIFORM / means.shape[1])
        lengths[has_several] = np.maximum(corrected, least)

    kappa = invert_ratio(lengths, means.shape[1])
    n_capped = np.count_nonzero(kappa > cap)
    if n_capped:
        warnings.warn(
            f"The concentration of {n_capped} of {len(kappa)} fits was capped at {cap:g} (max_concentration): "
            "their rows all point the same way, or nearly.",
            ConcentrationWarning,
            stacklevel=3,
        )
    return VonMisesFisher(means, np.minimum(kappa, cap))


def check_batch(p: Any, name: str, like: VonMisesFisher | None = None) -> None:
    if type(p).__module__.startswith("vmflearn.torch"):
        raise TypeError(
            f"{name} is from vmflearn.torch, which this function does not take. Use vmflearn.torch.wl_distance, "
            f"or convert it with vmflearn.VonMisesFisher({name}.loc.detach(), {name}.concentration.detach())."
        )
    if not isinstance(p, VonMisesFisher):
        raise TypeError(f"{name} must be a VonMisesFisher, not {type(p).__name__}.")
    if like is not None and p.dim != like.dim:
        raise ValueError(f"The distributions must share a dimension, but have {like.dim} and {p.dim}.")


def spreads(p: VonMisesFisher) -> Floats:
    """κ^−½, the coordinate in which the WL geometry is flat."""
    uniform = np.flatnonzero(p.concentrations == 0)
    if len(uniform):
        raise ValueError(f"WL needs κ > 0, but the concentration (kappa) of distribution {uniform[0]} is 0.")
    return p.concentrations**-0.5
