"""What `verbose` prints during a fit."""

import time
from collections.abc import Callable

import numpy as np

from vmflearn._numerics.validation import check_count

SECONDS_BETWEEN_STEPS = 1


class Progress:
    """`describe` puts a score into words."""

    def __init__(self, verbose: int = 0, describe: Callable[[float], str] = str) -> None:
        self._verbose = verbose
        self.describe = describe
        self._started = time.monotonic()
        self._printed = self._started

    def stage(self, text: str) -> None:
        if self._verbose:
            self._printed = time.monotonic()
            print(f"{self._printed - self._started:7.1f} s  {text}", flush=True)

    def step(self, text: str) -> None:
        if self._verbose > 1 or time.monotonic() - self._printed >= SECONDS_BETWEEN_STEPS:
            self.stage(text)

    def end(self, n_iter: int, converged: bool, score: float) -> None:
        outcome = "converged" if converged else "not converged"
        self.stage(f"{outcome} at iteration {n_iter}: {self.describe(score)}")


def check_verbose(verbose: int) -> None:
    if not isinstance(verbose, bool | np.bool_):
        check_count(verbose, "verbose", least=0)
