"""What a claim is made of: estimates with 95% intervals, and the rules that turn them into outcomes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from vmflearn.tasks.common.estimates import Estimate

HOLDS, SOMETIMES, OPEN, FAILS = "reproduced", "in some draws", "inconclusive", "not reproduced"
WORST_FIRST = [FAILS, OPEN, SOMETIMES, HOLDS]
MOST, HARDLY_EVER = 0.5, 0.05  # shares of the draws, which are simulated data sets
REDUCTIONS = {"greedy": "greedy merging", "single": "single linkage", "kmedoids": "k-medoids"}

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Check:
    measure: str
    needs: str
    estimate: Estimate
    outcome: str
    decides: bool = True


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    place: str
    criterion: str
    measure: Callable[[Tables], list[Check]]
    needs_model: bool = True
    gist: str = ""  # for the report's opening, after "that"; only the paper's main claims have one


def exactly(value: float) -> Estimate:
    return Estimate(value, value, value)


def mean_of(values: ArrayLike) -> Estimate:
    """A t interval over independent values."""
    sample = np.asarray(values, dtype=float)
    if len(sample) < 2:
        return Estimate(sample[0] if len(sample) else np.nan, np.nan, np.nan)
    half = stats.t.ppf(0.975, len(sample) - 1) * sample.std(ddof=1) / np.sqrt(len(sample))
    return Estimate(sample.mean(), sample.mean() - half, sample.mean() + half)


def share_of(holds: ArrayLike) -> Estimate:
    """The Clopper-Pearson interval, which is exact however few the trials."""
    trials = np.asarray(holds, dtype=bool)
    test = stats.binomtest(int(trials.sum()), len(trials))
    return Estimate(test.statistic, *test.proportion_ci())


def above(measure: str, estimate: Estimate, bar: float = 0, negligible: float = 0) -> Check:
    """Holds if the interval lies above `bar`; fails if it rules out more than a negligible excess."""
    outcome = {True: HOLDS, False: FAILS, None: OPEN}[estimate.exceeds(bar, negligible)]
    return Check(measure, f"above {bar:g}", estimate, outcome)


def within(measure: str, estimate: Estimate, low: float, high: float) -> Check:
    """Holds if the interval lies inside the range; fails if it lies outside."""
    inside, outside = (
        low <= estimate.low and estimate.high <= high,
        estimate.high < low or estimate.low > high,
    )
    needs = f"{low:g}" if low == high else f"at most {high:g}" if low == -np.inf else f"from {low:.3g} to {high:.3g}"
    return Check(measure, needs, estimate, HOLDS if inside else FAILS if outside else OPEN)


def in_draws(event: str, holds: ArrayLike) -> Check:
    """The paper shows one simulated data set, so its result fails only if it appears in under 5% of ours."""
    share = share_of(holds)
    outcome = HOLDS if share.low > MOST else SOMETIMES if share.low > HARDLY_EVER else OPEN
    outcome = FAILS if share.high < HARDLY_EVER else outcome
    return Check(f"share of draws in which {event}", f"above {MOST:g}", share, outcome)


def remark(check: Check) -> Check:
    """Reported beside a claim, without deciding it."""
    return replace(check, decides=False)


def deciding(checks: list[Check]) -> Check:
    """A claim is as good as its worst part."""
    return min((check for check in checks if check.decides), key=lambda check: WORST_FIRST.index(check.outcome))


def least(checks: list[Check]) -> Check:
    """The check with the worst outcome. Among equals, it is the one with the smallest effect."""
    return deciding(sorted(checks, key=lambda check: check.estimate.value))
