"""Leaving a poor optimum of EM by merging two components and splitting another (after Ueda et al. 2000).

The best log-likelihood of a group of rows depends only on its mass and on the length of its summed vector. So every
move can be estimated cheaply, and EM is run only from the promising ones.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vmflearn._clustering.ascent import Ascent, Run
from vmflearn._clustering.halving import halves
from vmflearn._clustering.likelihood import Likelihood
from vmflearn._clustering.sweep import LOG_FLOOR, Totals, assign, join
from vmflearn._numerics.special import log_peak
from vmflearn._numerics.validation import Floats, Indices

SINGLE_MOVES = 3
NEARLY = 0.8  # EM wins back some of a merge's cost, so a split that gains this share of it is worth a try.


class Split(NamedTuple):
    gain: float
    masses: Floats
    sums: Floats


class Move(NamedTuple):
    """Component `freed` joins `host`, and its place goes to a half of `split`."""

    gain: float
    cost: float
    freed: int
    host: int
    split: int


def search(run: Run, ascent: Ascent, likelihood: Likelihood, rng: np.random.Generator) -> Run:
    """Make moves for as long as one gains."""
    for _ in range(2 * (run.totals.masses.size - 1)):
        if not run.converged:
            break
        # Much less would be the same optimum, only approached further.
        bar = ascent.merit(run) + 10 * ascent.least_gain(run.history[-1])
        tries = (ascent.best(ascent.update(starts)) for starts in Landscape(run, likelihood, rng).proposals())
        if not (better := next((each for each in tries if ascent.merit(each) > bar), None)):
            break
        run = better
    return run


class Landscape:
    """What each merge of a run's components would cost, and what each split would gain."""

    def __init__(self, run: Run, likelihood: Likelihood, rng: np.random.Generator) -> None:
        self._likelihood, self._typical = likelihood, likelihood.typical(run.totals)
        self._masses, self._sums = run.totals.masses[0], run.totals.sums[0]
        products = self._sums @ self._sums.T
        squares = products.diagonal()
        alone = self._worth(self._masses, np.sqrt(squares))
        lengths = np.sqrt(np.maximum(squares[:, None] + squares + 2 * products, 0))
        self._costs = alone[:, None] + alone - self._worth(self._masses[:, None] + self._masses, lengths)
        np.fill_diagonal(self._costs, np.inf)
        labels = np.where(likelihood.rows.shares > 0, assign(likelihood.rows, run.fit), -1)
        self._splits = [self._split(np.flatnonzero(labels == label), rng) for label in range(len(alone))]

    def proposals(self) -> Iterator[Totals]:
        """Starts for EM: all the moves that should gain, at once; failing that, each of the likeliest alone."""
        moves = self._moves()
        if len(sure := [move for move in moves if move.gain > move.cost]) > 1:
            yield self._after(sure)
        if likely := [move for move in moves if move.gain > NEARLY * move.cost]:
            yield join([self._after([move]) for move in likely[:SINGLE_MOVES]])

    def _moves(self) -> list[Move]:
        """The best splits, each with the cheapest merge, such that no two moves touch the same component."""
        gains, costs, moves = np.array([split.gain for split in self._splits]), self._costs.copy(), []
        while np.isfinite(gains[split := int(gains.argmax())]):
            costs[split] = np.inf
            freed, host = divmod(int(costs.argmin()), len(costs))
            if not np.isfinite(costs[freed, host]):
                break
            moves.append(Move(gains[split], costs[freed, host], freed, host, split))
            touched = [freed, host, split]
            gains[touched], costs[touched], costs[:, touched] = -np.inf, np.inf, np.inf
        return moves

    def _after(self, moves: list[Move]) -> Totals:
        masses, sums = self._masses.copy(), self._sums.copy()
        for *_, freed, host, split in moves:
            masses[host] += masses[freed]
            sums[host] += sums[freed]
            _, masses[[split, freed]], sums[[split, freed]] = self._splits[split]
        return Totals(masses[None], sums[None], np.full(1, np.nan))

    def _split(self, group: Indices, rng: np.random.Generator) -> Split:
        if len(group) < 2:
            return Split(-np.inf, np.empty(0), np.empty(0))
        masses, sums = halves(self._likelihood.rows, group, rng)
        whole = self._worth(masses.sum(axis=1), np.linalg.norm(sums.sum(axis=1), axis=1))
        gains = self._worth(masses, np.linalg.norm(sums, axis=2)).sum(axis=1) - whole
        gains[(masses == 0).any(axis=1)] = -np.inf
        return Split(gains.max(), masses[gains.argmax()], sums[gains.argmax()])

    def _worth(self, masses: Floats, lengths: Floats) -> Floats:
        """What groups add to the fair score, if each has a component of its own."""
        likelihood, masses = self._likelihood, masses + np.exp(LOG_FLOOR)
        lengths = np.minimum(lengths, masses)
        own = np.full_like(masses, self._typical) if likelihood.shared else likelihood.concentration(lengths / masses)
        kappa = likelihood.temper(own, masses, self._typical)
        return masses * (np.log(masses) + log_peak(kappa, likelihood.dim)) - kappa * (masses - lengths)
