"""What a claim is made of: estimates with 95% intervals, and the rules that turn them into outcomes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from vmflearn.classify.scores import Estimate

HOLDS = "reproduced"
SOMETIMES = "in some draws"
OPEN = "inconclusive"
FAILS = "not reproduced"
NOT_TESTED = "not tested"
# One part that fails refutes a claim, even if another part was not measured.
WORST_FIRST = [FAILS, NOT_TESTED, OPEN, SOMETIMES, HOLDS]

# Shares of the draws, which are simulated data sets.
MOST = 0.5
HARDLY_EVER = 0.05

REDUCTIONS = {"greedy": "greedy merging", "single": "single linkage", "kmedoids": "k-medoids"}

# The words for what a claim's checks gave on other data. "Reproduced" is kept for the paper's own data and models.
ON_OTHER_DATA = {
    HOLDS: "holds",
    SOMETIMES: "in some draws",
    OPEN: "inconclusive",
    FAILS: "fails",
}

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Check:
    measure: str
    needs: str
    estimate: Estimate
    outcome: str
    decides: bool = True


@dataclass(frozen=True)
class Evidence:
    """The table that decides a claim, and the figure that shows it, if one does."""

    table: str
    figure: str = ""
    panel: str = ""


@dataclass(frozen=True)
class Claim:
    id: str
    statement: str
    place: str
    criterion: str
    measure: Callable[[Tables], list[Check]]
    evidence: Evidence
    needs_model: bool = True
    gist: str = ""  # in plain words, after "the paper says that"; only its main claims have one


def exactly(value: float) -> Estimate:
    return Estimate(value, value, value)


def mean_of(values: ArrayLike) -> Estimate:
    """A t interval over independent values."""
    sample = np.asarray(values, dtype=float)
    if len(sample) == 0:
        return Estimate(np.nan, np.nan, np.nan)
    if len(sample) == 1:
        return Estimate(sample[0], np.nan, np.nan)

    mean = sample.mean()
    half_width = stats.t.ppf(0.975, len(sample) - 1) * sample.std(ddof=1) / np.sqrt(len(sample))
    return Estimate(mean, mean - half_width, mean + half_width)


def share_of(holds: ArrayLike) -> Estimate:
    """The Clopper-Pearson interval, which is exact however few the trials."""
    trials = np.asarray(holds, dtype=bool)
    test = stats.binomtest(int(trials.sum()), len(trials))
    return Estimate(test.statistic, *test.proportion_ci())


def above(measure: str, estimate: Estimate, bar: float = 0, negligible: float = 0) -> Check:
    """Holds if the interval lies above `bar`; fails if it rules out more than a negligible excess."""
    needs = f"Holds if the whole interval is above {bar:g}. Otherwise fails if it is at most {bar + negligible:g}."
    needs = needs.replace("-", "−")
    outcome = {True: HOLDS, False: FAILS, None: _undecided(estimate)}[estimate.exceeds(bar, negligible)]
    return Check(measure, needs, estimate, outcome)


def within(measure: str, estimate: Estimate, low: float, high: float) -> Check:
    """Holds if the interval lies inside the range; fails if it lies outside."""
    needs = f"Holds if the whole interval is {_range_in_words(low, high)}. Fails if none of it is."
    if low <= estimate.low and estimate.high <= high:
        return Check(measure, needs, estimate, HOLDS)
    if estimate.high < low or estimate.low > high:
        return Check(measure, needs, estimate, FAILS)
    return Check(measure, needs, estimate, _undecided(estimate))


def _undecided(estimate: Estimate) -> str:
    return OPEN if np.isfinite(estimate.value) else NOT_TESTED


def _range_in_words(low: float, high: float) -> str:
    if low == high:
        return f"{low:g}"
    if low == -np.inf:
        return f"at most {high:g}"
    return f"from {low:g} to {high:g}".replace("-", "−")


def in_draws(event: str, holds: ArrayLike) -> Check:
    """The paper shows one simulated data set, so its result fails only if it appears in under 5% of ours."""
    share = share_of(holds)
    if share.low > MOST:
        outcome = HOLDS
    elif share.low > HARDLY_EVER:
        outcome = SOMETIMES
    elif share.high < HARDLY_EVER:
        outcome = FAILS
    else:
        outcome = OPEN
    needs = (
        f"Holds if the whole interval is above {MOST:g}, or in some draws if it is above {HARDLY_EVER:g}. "
        f"Fails if it is below {HARDLY_EVER:g}."
    )
    return Check(f"share of draws in which {event}", needs, share, outcome)


def remark(check: Check) -> Check:
    """Reported beside a claim, without deciding it."""
    return replace(check, decides=False)


def deciding(checks: list[Check]) -> Check:
    """A claim is as good as its worst part."""
    return min((check for check in checks if check.decides), key=lambda check: WORST_FIRST.index(check.outcome))


def least(checks: list[Check]) -> Check:
    """The check with the worst outcome. Among equals, it is the one with the smallest effect."""
    return deciding(sorted(checks, key=lambda check: check.estimate.value))
