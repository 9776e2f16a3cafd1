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

from vmflearn._clustering.ledger import Ledger
from vmflearn._clustering.sweep import Fits, Totals, join, select, sweep
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats

MOMENTUM = 0.8
RECENT_PASSES, PASSES_TO_CATCH_UP = 3, 15


class Run(NamedTuple):
    """Where one start stands, and the score after each of its passes."""

    fit: Fits
    totals: Totals
    history: list[float]
    converged: bool


@dataclass
class _Climber:
    """One start on its way."""

    number: int
    plain_means: Floats  # as the last M-step left them
    run: Run
    gaining: bool = True


@dataclass(frozen=True)
class Ascent:
    rows: UnitRows
    hard: bool
    max_iter: int
    update: Callable[[Totals], Fits]  # the M-step
    least_gain: Callable[[float], float]  # given the score
    merit: Callable[[Run], float] = lambda run: run.history[-1]
    keeps_sums: bool = False  # in a `Ledger`, which is faster, but lacks digits that κ would need

    def best(self, fits: Fits) -> Run:
        """The run of most merit from these starts."""
        ledger = Ledger(self.rows, *fits.offsets.shape) if self.keeps_sums and Ledger.suits(self.rows) else None
        climbers = [
            _Climber(number, fit.means, Run(fit, totals, [totals.scores[0]], converged=False))
            for number, (fit, totals) in enumerate(self._sweep(fits, list(range(len(fits.means))), ledger))
        ]
        while moving := [each for each in climbers if not each.run.converged and len(each.run.history) < self.max_iter]:
            self._step(moving, ledger)
            if self.rows.large:
                merits = [self.merit(each.run) for each in climbers]
                hopes = [merit + _reach(each.run.history) for merit, each in zip(merits, climbers, strict=True)]
                climbers = [each for each, hope in zip(climbers, hopes, strict=True) if hope >= max(merits)]
        return max((each.run for each in climbers), key=self.merit)

    def _step(self, climbers: list[_Climber], ledger: Ledger | None) -> None:
        plain = fits = self.update(join([each.run.totals for each in climbers]))
        lengthened = np.array([each.gaining and self.rows.large for each in climbers])
        if lengthened.any():
            drift = plain.means - np.concatenate([each.plain_means for each in climbers])
            fits = plain._replace(means=directions(plain.means + MOMENTUM * lengthened[:, None, None] * drift)[0])
        swept = self._sweep(fits, [each.number for each in climbers], ledger)
        for place, (climber, (fit, totals)) in enumerate(zip(climbers, swept, strict=True)):
            history = climber.run.history
            gain = totals.scores[0] - history[-1]
            climber.plain_means, climber.gaining = plain.means[[place]], bool(gain > self.least_gain(history[-1]))
            if gain >= 0 or not lengthened[place]:
                history.append(totals.scores[0])
                climber.run = Run(fit, totals, history, converged=not climber.gaining and not lengthened[place])

    def _sweep(self, fits: Fits, numbers: list[int], ledger: Ledger | None) -> list[tuple[Fits, Totals]]:
        totals = ledger.sweep(fits, numbers) if ledger else sweep(self.rows, fits, self.hard)
        return [(select(fits, start), select(totals, start)) for start in range(len(fits.means))]


def _reach(history: list[float]) -> float:
    """How much more a start may yet gain."""
    if len(history) <= RECENT_PASSES:
        return np.inf
    return max(history[-1] - history[-1 - RECENT_PASSES], 0) * PASSES_TO_CATCH_UP / RECENT_PASSES
