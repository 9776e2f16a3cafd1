"""Running EM or k-means from several starts to convergence, and choosing the best.

On large data, most iterations only continue a slow drift of the means. So two shortcuts apply there:

- Momentum: a share of the previous step is added to each step. If the score then falls, the step is taken again
  without momentum, so the score never falls. Only a step without momentum can show that a start has converged.
- A start is dropped if it could not catch up with the best one in many more iterations at its recent rate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmflearn._clustering.e_step import Parameters, SufficientStatistics, e_step, join_starts, one_start
from vmflearn._clustering.progress import Progress
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Floats

MOMENTUM = 0.8
RECENT_PASSES, PASSES_TO_CATCH_UP = 3, 15


class Run(NamedTuple):
    """The current state of one start."""

    parameters: Parameters
    statistics: SufficientStatistics  # under those parameters
    history: list[float]  # the score after each iteration
    converged: bool


@dataclass
class _Start:
    m_step_means: Floats  # of the last M-step, before momentum was added
    run: Run
    is_improving: bool = True


@dataclass(frozen=True)
class MultiStart:
    rows: UnitRows
    hard: bool
    max_iter: int
    m_step: Callable[[SufficientStatistics], Parameters]
    tolerance: Callable[[float], float]  # from the current score to the least gain that counts as an improvement
    progress: Progress
    score: Callable[[Run], float] = lambda run: run.history[-1]  # by which starts are compared

    def best_run(self, initial: Parameters) -> Run:
        """Iterate from each of the `initial` parameters, and return the run with the highest score."""
        starts = [
            _Start(parameters.means, Run(parameters, statistics, [statistics.scores[0]], converged=False))
            for parameters, statistics in self._e_step(initial)
        ]
        while active := [each for each in starts if not each.run.converged and len(each.run.history) < self.max_iter]:
            self._iterate(active)
            best = self.progress.describe(max(each.run.history[-1] for each in starts))
            iteration = max(len(each.run.history) for each in active)
            self.progress.step(f"iteration {iteration}: {best}; starts: {len(active)}")
            if self.rows.is_large:
                starts = self._that_can_catch_up(starts)
        return max((each.run for each in starts), key=self.score)

    def _iterate(self, starts: list[_Start]) -> None:
        plain = proposed = self.m_step(join_starts([each.run.statistics for each in starts]))
        has_momentum = np.array([each.is_improving and self.rows.is_large for each in starts])
        if has_momentum.any():
            drift = plain.means - np.concatenate([each.m_step_means for each in starts])
            proposed = plain._replace(means=directions(plain.means + MOMENTUM * has_momentum[:, None, None] * drift)[0])
        for at, (start, (parameters, statistics)) in enumerate(zip(starts, self._e_step(proposed), strict=True)):
            history = start.run.history
            gain = statistics.scores[0] - history[-1]
            start.m_step_means, start.is_improving = plain.means[[at]], bool(gain > self.tolerance(history[-1]))
            if gain >= 0 or not has_momentum[at]:
                history.append(statistics.scores[0])
                start.run = Run(parameters, statistics, history, not start.is_improving and not has_momentum[at])

    def _e_step(self, parameters: Parameters) -> list[tuple[Parameters, SufficientStatistics]]:
        statistics = e_step(self.rows, parameters, self.hard)
        return [(one_start(parameters, at), one_start(statistics, at)) for at in range(len(parameters.means))]

    def _that_can_catch_up(self, starts: list[_Start]) -> list[_Start]:
        scores = [self.score(each.run) for each in starts]
        optimistic = [score + _possible_gain(each.run.history) for score, each in zip(scores, starts, strict=True)]
        return [each for each, score in zip(starts, optimistic, strict=True) if score >= max(scores)]


def _possible_gain(history: list[float]) -> float:
    """What a start would gain in PASSES_TO_CATCH_UP more iterations, if it kept its recent rate."""
    if len(history) <= RECENT_PASSES:
        return np.inf
    return max(history[-1] - history[-1 - RECENT_PASSES], 0) * PASSES_TO_CATCH_UP / RECENT_PASSES
