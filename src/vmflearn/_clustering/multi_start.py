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

MOMENTUM = 0.8  # the share of the previous step that is added
RECENT_PASSES = 3  # A start's rate of gain is measured over this many iterations.
PASSES_TO_CATCH_UP = 15  # It is dropped if this many more, at that rate, would leave it behind the best.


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

        while active := self._unfinished(starts):
            self._iterate(active)
            best = self.progress.describe(max(start.run.history[-1] for start in starts))
            iteration = max(len(start.run.history) for start in active)
            self.progress.step(f"iteration {iteration}: {best}; starts: {len(active)}")
            if self.rows.is_large:
                starts = self._that_can_catch_up(starts)
        return max((start.run for start in starts), key=self.score)

    def _unfinished(self, starts: list[_Start]) -> list[_Start]:
        return [start for start in starts if not start.run.converged and len(start.run.history) < self.max_iter]

    def _iterate(self, starts: list[_Start]) -> None:
        """Take one M-step and one E-step from each start."""
        plain = self.m_step(join_starts([start.run.statistics for start in starts]))

        proposed = plain
        has_momentum = np.array([start.is_improving and self.rows.is_large for start in starts])
        if has_momentum.any():
            drift = plain.means - np.concatenate([start.m_step_means for start in starts])
            momentum = np.where(has_momentum, MOMENTUM, 0)[:, None, None]
            proposed = plain._replace(means=directions(plain.means + momentum * drift)[0])

        for index, (parameters, statistics) in enumerate(self._e_step(proposed)):
            start = starts[index]
            history = start.run.history
            gain = statistics.scores[0] - history[-1]
            start.m_step_means = plain.means[[index]]
            start.is_improving = bool(gain > self.tolerance(history[-1]))
            if gain >= 0 or not has_momentum[index]:  # Otherwise the step is taken again, without momentum.
                history.append(statistics.scores[0])
                converged = not start.is_improving and not has_momentum[index]
                start.run = Run(parameters, statistics, history, converged)

    def _e_step(self, parameters: Parameters) -> list[tuple[Parameters, SufficientStatistics]]:
        statistics = e_step(self.rows, parameters, self.hard)
        n_starts = len(parameters.means)
        return [(one_start(parameters, start), one_start(statistics, start)) for start in range(n_starts)]

    def _that_can_catch_up(self, starts: list[_Start]) -> list[_Start]:
        scores = [self.score(start.run) for start in starts]
        best = max(scores)
        return [
            start
            for start, score in zip(starts, scores, strict=True)
            if score + _possible_gain(start.run.history) >= best
        ]


def _possible_gain(history: list[float]) -> float:
    """What a start would gain in PASSES_TO_CATCH_UP more iterations, if it kept its recent rate."""
    if len(history) <= RECENT_PASSES:
        return np.inf
    recent_gain = max(history[-1] - history[-1 - RECENT_PASSES], 0)
    return recent_gain * PASSES_TO_CATCH_UP / RECENT_PASSES
