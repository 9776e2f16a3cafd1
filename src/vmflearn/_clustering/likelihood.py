"""The M-step of a vMF mixture, and the penalized likelihood by which fits are compared.

The likelihood of a mixture is unbounded: a component that sits on one row can have any κ. Such a degenerate component
would win every comparison of starts or sizes. So fits are compared as if its κ were smaller.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vmflearn._clustering.e_step import LOG_FLOOR, Parameters, SufficientStatistics
from vmflearn._clustering.multi_start import Run
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.special import bessel_ratio, invert_ratio, log_peak
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats

# A component's rows count as near copies if its κ is NEAR_COPY_RATIO times the pooled κ, and if that raises their log
# density by NEAR_COPY_GAIN. The rise is about (d − 1)/2 · log(ratio), which is small in low dimension. There a very
# tight cluster may be real, so it is not penalized.
NEAR_COPY_RATIO = 100
NEAR_COPY_GAIN = 50

# A component's number of rows is a sum of responsibilities, and seldom whole. So these limits lie halfway between.
AT_MOST_ONE_ROW = 1.5
AT_MOST_TWO_ROWS = 2.5
HEAVIEST_ROW_MARGIN = 1.01  # A component of only the heaviest row must not outweigh that row by rounding.

FEW_ROWS = 10  # On a stream, a component needs this many rows before its own κ is trusted.
RBAR_OF_COPIES = 1 - 1e-12  # Identical rows must reach the cap, whichever way their sum was rounded.


@dataclass(frozen=True)
class Likelihood:
    rows: UnitRows
    total_weight: float
    shared_concentration: bool
    max_concentration: float
    dim: int  # of the sphere, which is more than that of the rows if columns of zeros were left out

    def parameters(self, means: Floats, concentrations: Floats, weights: Floats) -> Parameters:
        offsets = np.log(np.maximum(weights, np.exp(LOG_FLOOR))) + log_peak(concentrations, self.dim)
        return Parameters(means, concentrations, offsets)

    def weights_of(self, parameters: Parameters) -> Floats:
        return np.exp(parameters.offsets - log_peak(parameters.concentrations, self.dim))

    @cached_property
    def _n_rows(self) -> float:
        """Weights count as repeats, unless they sum to less than their number. Then they are proportions."""
        return max(self.total_weight, float(np.count_nonzero(self.rows.shares)))

    @cached_property
    def _fewest_copies(self) -> float:
        """A component of identical rows counts as a cluster if it holds more than this many rows.

        That is three or more. If the weights are not whole numbers, they are no counts of copies, so the
        component must also outweigh the heaviest single row.
        """
        repeats = self.rows.shares * self._n_rows
        if np.allclose(repeats, repeats.round()):
            return AT_MOST_TWO_ROWS
        return max(AT_MOST_TWO_ROWS, HEAVIEST_ROW_MARGIN * repeats.max())

    def m_step(self, statistics: SufficientStatistics) -> Parameters:
        # A component without rows becomes the fit to all rows, with a negligible weight.
        masses = statistics.masses + np.exp(LOG_FLOOR)
        means, lengths = directions(statistics.sums + np.exp(LOG_FLOOR) * self.rows.average)

        if self.shared_concentration:
            kappa = np.broadcast_to(self._pool(masses, lengths), masses.shape)
        else:
            kappa = self.concentration(lengths / masses)
        return self.parameters(means, kappa, masses / masses.sum(axis=1, keepdims=True))

    def cautious_m_step(self, statistics: SufficientStatistics, counts: Floats) -> Parameters:
        """For one start on a stream, in which the components have had these `counts` of rows.

        A few rows give far too large a κ, and the component would then win no more rows. So it gets the pooled κ.
        """
        fitted = self.m_step(statistics)
        pooled = self._pool(statistics.masses, np.linalg.norm(statistics.sums, axis=2))
        limits = np.where(counts < FEW_ROWS, pooled, np.inf)
        return self.parameters(fitted.means, np.minimum(fitted.concentrations, limits), self.weights_of(fitted))

    def statistics_of(self, parameters: Parameters, lengths: Floats | None) -> SufficientStatistics:
        """The statistics behind one start's parameters. Unless they are known, the sums' lengths follow from κ."""
        masses = self.weights_of(parameters)
        if lengths is None:
            lengths = masses[0] * bessel_ratio(parameters.concentrations[0], self.dim)[0]
        return SufficientStatistics(masses, lengths[:, None] * parameters.means, np.full(1, np.nan))

    def concentration(self, rbar: Floats) -> Floats:
        """The maximum-likelihood κ for each mean resultant length, up to the cap."""
        kappa = invert_ratio(np.where(rbar > RBAR_OF_COPIES, 1, rbar), self.dim)
        return np.minimum(kappa, self.max_concentration)

    def _pool(self, masses: Floats, lengths: Floats) -> Floats:
        """The pooled κ: the most likely one if all components share it. They lie along the last axis, which is kept."""
        return self.concentration(lengths.sum(axis=-1, keepdims=True) / masses.sum(axis=-1, keepdims=True))

    def penalized_log_likelihood(self, run: Run) -> float:
        """The mean log-likelihood at the same responsibilities, but with the κ of `shrink_degenerate`."""
        kappa = run.parameters.concentrations
        masses = run.statistics.masses
        shrunk = self.shrink_degenerate(kappa, masses, self.pooled_concentration(run.statistics))

        change_of_peak = log_peak(shrunk, self.dim) - log_peak(kappa, self.dim)
        cosine_distances = masses - np.vecdot(run.statistics.sums, run.parameters.means)
        changes = masses * change_of_peak - (shrunk - kappa) * cosine_distances
        return float(run.history[-1] + np.sum(changes))

    def pooled_concentration(self, statistics: SufficientStatistics) -> float:
        """One κ for all components of one start that have several rows. Capped ones are left out, unless all are."""
        has_several = statistics.masses * self._n_rows > AT_MOST_ONE_ROW
        if not has_several.any():
            return 0
        masses = statistics.masses[has_several]
        lengths = np.linalg.norm(statistics.sums[has_several], axis=1)

        is_uncapped = self.concentration(lengths / masses) < self.max_concentration
        if is_uncapped.any():
            masses = masses[is_uncapped]
            lengths = lengths[is_uncapped]
        return self._pool(masses, lengths).item()

    def shrink_degenerate(self, kappa: Floats, masses: Floats, pooled: float) -> Floats:
        """The concentrations to compare fits by.

        One row, even with a copy, says nothing of where the next would fall, so its component gets κ = 0. A component
        of two rows, or of many copies, gets at most the `pooled` κ, which is still enough for a real group to be kept.
        """
        n_rows = masses * self._n_rows
        is_capped = kappa >= self.max_concentration
        near_copy_ratio = max(NEAR_COPY_RATIO, np.exp(2 * NEAR_COPY_GAIN / (self.dim - 1)))
        are_copies = is_capped | (kappa > pooled * near_copy_ratio)
        is_one_row = (n_rows <= AT_MOST_ONE_ROW) | (is_capped & (n_rows <= self._fewest_copies))

        limits = np.where(are_copies | (n_rows <= AT_MOST_TWO_ROWS), pooled, np.inf)
        limits[is_one_row] = 0
        return np.minimum(kappa, limits)

    def has_nearly_empty_component(self, run: Run) -> bool:
        return bool(run.statistics.masses.min() * self._n_rows <= AT_MOST_ONE_ROW)
