"""Alternating E-steps and M-steps until they gain no more, for EM and k-means alike.

Most passes over large data only carry on a slow drift of the means, so two shortcuts apply there:

- Each step is lengthened by a share of the one before. If that loses, the step is taken again plainly, so the
  score never falls; and only a plain step can end a run.
- A start is given up once it could not catch the leader in many more passes at its recent pace.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmflearn._clustering.sweep import Fits, Totals, join, select, sweep
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import directions

MOMENTUM = 0.8
RECENT_PASSES, PASSES_TO_CATCH_UP = 3, 15


class Run(NamedTuple):
    """Where one start stands, and the score after each of its passes."""

    fit: Fits
    totals: Totals
    history: list[float]
    converged: bool


@dataclass(frozen=True)
class Ascent:
    rows: UnitRows
    hard: bool
    max_iter: int
    update: Callable[[Totals], Fits]  # the M-step
    least_gain: Callable[[float], float]  # given the score
    merit: Callable[[Run], float] = lambda run: run.history[-1]

    def best(self, fits: Fits) -> Run:
        """The run of most merit from these starts."""
        runs: dict[int, Run] = {}
        running, plain_means = np.arange(len(fits.means)), fits.means
        lengthened = np.zeros(len(running), bool)
        while True:
            totals, gained = sweep(self.rows, fits, self.hard), np.zeros(len(running), bool)
            for place, start in enumerate(running.tolist()):
                score, history = totals.scores[place], runs[start].history if start in runs else []
                gained[place] = not history or score - history[-1] > self.least_gain(history[-1])
                if not lengthened[place] or score >= history[-1]:
                    history.append(score)
                    converged = not gained[place] and not lengthened[place]
                    runs[start] = Run(select(fits, place), select(totals, place), history, converged)
            runs = self._contenders(runs) if self.rows.large else runs
            going = [start in runs and self._unfinished(runs[start]) for start in running.tolist()]
            if not any(going):
                return max(runs.values(), key=self.merit)
            running, lengthened = running[going], gained[going] & self.rows.large
            fits, earlier = self.update(join([runs[start].totals for start in running.tolist()])), plain_means[going]
            plain_means = fits.means
            if lengthened.any():
                ahead = plain_means + MOMENTUM * lengthened[:, None, None] * (plain_means - earlier)
                fits = fits._replace(means=directions(ahead)[0])

    def _unfinished(self, run: Run) -> bool:
        return not run.converged and len(run.history) < self.max_iter

    def _contenders(self, runs: dict[int, Run]) -> dict[int, Run]:
        merits = {start: self.merit(run) for start, run in runs.items()}
        lead = max(merits.values())
        return {start: run for start, run in runs.items() if merits[start] >= lead - _reach(run.history)}


def _reach(history: list[float]) -> float:
    """How much more a start may yet gain."""
    if len(history) <= RECENT_PASSES:
        return np.inf
    return max(history[-1] - history[-1 - RECENT_PASSES], 0) * PASSES_TO_CATCH_UP / RECENT_PASSES
