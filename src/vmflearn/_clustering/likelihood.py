"""The M-step of a mixture, and a likelihood by which collapsed fits can be compared with others."""

from dataclasses import dataclass

import numpy as np

from vmflearn._clustering.ascent import Run
from vmflearn._clustering.sweep import LOG_FLOOR, Fits, Totals
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.special import invert_ratio, log_peak
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats


def as_fits(means: Floats, concentrations: Floats, weights: Floats) -> Fits:
    offsets = np.log(np.maximum(weights, np.exp(LOG_FLOOR))) + log_peak(concentrations, means.shape[-1])
    return Fits(means, concentrations, offsets)


def weights_of(fits: Fits) -> Floats:
    return np.exp(fits.offsets - log_peak(fits.concentrations, fits.means.shape[-1]))


def with_concentrations(fits: Fits, concentrations: Floats) -> Fits:
    return as_fits(fits.means, concentrations, weights_of(fits))


@dataclass(frozen=True)
class Likelihood:
    """`count` is the number of rows that the whole weight stands for."""

    rows: UnitRows
    count: float
    shared: bool
    cap: float

    def maximise(self, totals: Totals) -> Fits:
        # A component without rows becomes the fit to all of them, with next to no weight.
        masses = totals.masses + np.exp(LOG_FLOOR)
        means, lengths = directions(totals.sums + np.exp(LOG_FLOOR) * self.rows.average)
        total = masses.sum(axis=1, keepdims=True)
        rbar = lengths.sum(axis=1, keepdims=True) / total if self.shared else lengths / masses
        return as_fits(means, np.broadcast_to(self.concentration(rbar), masses.shape), masses / total)

    def concentration(self, rbar: Floats) -> Floats:
        # Identical rows must reach the cap, whichever way their sum was rounded.
        return np.minimum(invert_ratio(np.where(rbar > 1 - 1e-12, 1, rbar), self.rows.dim), self.cap)

    def fair_score(self, run: Run) -> float:
        """The mean log-likelihood, less what components owe to having collapsed.

        The likelihood itself is unbounded, so one row alone would outweigh any real structure.
        """
        (means, kappa, _), (masses, sums, _), dim = run.fit, run.totals, self.rows.dim
        tempered = self.temper(kappa, masses, self.typical(run.totals))
        peaks, gaps = log_peak(tempered, dim) - log_peak(kappa, dim), masses - np.vecdot(sums, means)
        return float(run.history[-1] + np.sum(masses * peaks - (tempered - kappa) * gaps))

    def typical(self, totals: Totals) -> float:
        """The κ that one start's components would share, leaving out those of one row."""
        several = totals.masses * self.count > 1.5
        length, mass = np.linalg.norm(totals.sums[several], axis=1).sum(), totals.masses[several].sum()
        return float(self.concentration(np.array([length / mass]))[0]) if mass else 0

    def temper(self, kappa: Floats, masses: Floats, typical: float) -> Floats:
        """The κ to judge components by.

        One row says nothing of where a next would fall, so its component counts as uniform. Two rows, or identical
        ones, count as no more concentrated than is typical, which still earns a real group its component.
        """
        rows = masses * self.count
        limit = np.where(rows <= 1.5, 0, np.where((rows <= 2.5) | (kappa >= self.cap), typical, np.inf))
        return np.minimum(kappa, limit)
