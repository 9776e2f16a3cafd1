"""The M-step of a mixture, and a likelihood by which collapsed fits can be compared with others."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vmflearn._clustering.ascent import Run
from vmflearn._clustering.sweep import LOG_FLOOR, Fits, Totals
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.special import invert_ratio, log_peak
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats

# Rows are near copies if their κ is this many times the typical one, and gains each of them this many nats. In few
# dimensions it cannot, and there a town among regions is a real cluster.
NEAR_COPY_RATIO, NEAR_COPY_GAIN = 100, 50


@dataclass(frozen=True)
class Likelihood:
    rows: UnitRows
    weight: float  # of all rows together
    shared: bool
    cap: float
    dim: int  # of the sphere, which is more than that of the rows if columns of zeros were left out

    def as_fits(self, means: Floats, concentrations: Floats, weights: Floats) -> Fits:
        offsets = np.log(np.maximum(weights, np.exp(LOG_FLOOR))) + log_peak(concentrations, self.dim)
        return Fits(means, concentrations, offsets)

    def weights_of(self, fits: Fits) -> Floats:
        return np.exp(fits.offsets - log_peak(fits.concentrations, self.dim))

    @cached_property
    def _count(self) -> float:
        """Weights that sum to less than their number are proportions, not repeats."""
        return max(self.weight, float(np.count_nonzero(self.rows.shares)))

    @cached_property
    def _fewest_copies(self) -> float:
        """Identical rows are a group from three up. A weight that is not whole makes no copies."""
        repeats = self.rows.shares * self._count
        return 2.5 if np.allclose(repeats, repeats.round()) else max(2.5, 1.01 * repeats.max())

    def maximise(self, totals: Totals) -> Fits:
        # A component without rows becomes the fit to all of them, with next to no weight.
        masses = totals.masses + np.exp(LOG_FLOOR)
        means, lengths = directions(totals.sums + np.exp(LOG_FLOOR) * self.rows.average)
        total = masses.sum(axis=1, keepdims=True)
        rbar = lengths.sum(axis=1, keepdims=True) / total if self.shared else lengths / masses
        return self.as_fits(means, np.broadcast_to(self.concentration(rbar), masses.shape), masses / total)

    def concentration(self, rbar: Floats) -> Floats:
        # Identical rows must reach the cap, whichever way their sum was rounded.
        return np.minimum(invert_ratio(np.where(rbar > 1 - 1e-12, 1, rbar), self.dim), self.cap)

    def fair_score(self, run: Run) -> float:
        """The mean log-likelihood, less what components owe to having collapsed.

        The likelihood itself is unbounded, so one row alone would outweigh any real structure.
        """
        (means, kappa, _), (masses, sums, _), dim = run.fit, run.totals, self.dim
        tempered = self.temper(kappa, masses, self.typical(run.totals))
        peaks, gaps = log_peak(tempered, dim) - log_peak(kappa, dim), masses - np.vecdot(sums, means)
        return float(run.history[-1] + np.sum(masses * peaks - (tempered - kappa) * gaps))

    def typical(self, totals: Totals) -> float:
        """The κ that one start's components of several rows would share; without capped ones, if there are others."""
        several = totals.masses * self._count > 1.5
        masses, lengths = totals.masses[several], np.linalg.norm(totals.sums[several], axis=1)
        if (free := self.concentration(lengths / masses) < self.cap).any():
            masses, lengths = masses[free], lengths[free]
        return float(self.concentration(np.array([lengths.sum() / masses.sum()]))[0]) if len(masses) else 0

    def temper(self, kappa: Floats, masses: Floats, typical: float) -> Floats:
        """The κ to judge components by.

        One row, even with a copy, says nothing of where a next would fall, so its component counts as uniform. Two
        rows, or more copies, count as no more concentrated than is typical, which still earns a real group its place.
        """
        rows, capped = masses * self._count, kappa >= self.cap
        copies = capped | (kappa > typical * max(NEAR_COPY_RATIO, np.exp(2 * NEAR_COPY_GAIN / (self.dim - 1))))
        lone = (rows <= 1.5) | (capped & (rows <= self._fewest_copies))
        return np.minimum(kappa, np.where(lone, 0, np.where(copies | (rows <= 2.5), typical, np.inf)))

    def has_idle_component(self, run: Run) -> bool:
        return bool(run.totals.masses.min() * self._count <= 1.5)
