"""What a claim is made of: estimates with 95% intervals, and the rules that turn them into outcomes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

HOLDS, FAILS, OPEN = "reproduced", "not reproduced", "inconclusive"
REDUCTIONS = {"greedy": "greedy merging", "single": "single linkage", "kmedoids": "k-medoids"}

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Check:
    measure: str
    needs: str
    estimate: Estimate
    outcome: str


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    place: str
    criterion: str
    measure: Callable[[Tables], list[Check]]
    needs_model: bool = True


def exactly(value: float) -> Estimate:
    return Estimate(value, value, value)


def mean_of(values: ArrayLike, test_to_train: float = 0) -> Estimate:
    """A t interval over repeats.

    Splits of one corpus overlap, so their results vary less than independent ones would. Nadeau and
    Bengio (2003) correct for that by adding the ratio of test to training size to the usual 1/n.
    """
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2:
        return Estimate(sample[0] if len(sample) else np.nan, np.nan, np.nan)
    error = sample.std(ddof=1) * np.sqrt(1 / len(sample) + test_to_train)
    half = stats.t.ppf(0.975, len(sample) - 1) * error
    return Estimate(sample.mean(), sample.mean() - half, sample.mean() + half)


def share_of(holds: ArrayLike) -> Estimate:
    """The Clopper-Pearson interval, which is exact however few the trials."""
    trials = np.asarray(holds, dtype=bool)
    test = stats.binomtest(int(trials.sum()), len(trials))
    return Estimate(test.statistic, *test.proportion_ci())


def above(measure: str, estimate: Estimate, bar: float = 0, negligible: float = 0) -> Check:
    """Holds if the interval lies above `bar`; fails if it rules out more than a negligible excess."""
    outcome = HOLDS if estimate.low > bar else FAILS if estimate.high <= bar + negligible else OPEN
    return Check(measure, f"above {bar:g}", estimate, outcome)


def within(measure: str, estimate: Estimate, low: float, high: float) -> Check:
    """Holds if the interval lies inside the range; fails if it lies outside."""
    inside, outside = (
        low <= estimate.low and estimate.high <= high,
        estimate.high < low or estimate.low > high,
    )
    needs = f"{low:g}" if low == high else f"at most {high:g}" if low == -np.inf else f"from {low:.3g} to {high:.3g}"
    return Check(measure, needs, estimate, HOLDS if inside else FAILS if outside else OPEN)


def in_most_draws(event: str, holds: ArrayLike) -> Check:
    return above(f"share of draws in which {event}", share_of(holds), 0.5)


def combine(checks: list[Check]) -> str:
    """A claim holds only if all its parts do."""
    outcomes = {check.outcome for check in checks}
    return FAILS if FAILS in outcomes else HOLDS if outcomes == {HOLDS} else OPEN
