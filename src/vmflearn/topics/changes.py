"""What changed between groups of items: the share of each topic, its direction and its spread.

Each topic gets one p-value for each of the three, and the false discovery rate is held over all of those (Benjamini and
Hochberg 1995). The clusters were fitted without a look at the groups, so the tests are valid for the same items.
"""

import warnings
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from vmflearn._hypothesis_tests import FEWEST_FOR_SHAPE, compare_groups, two_sample_test
from vmflearn._numerics.numbering import number_distinct
from vmflearn._numerics.validation import Indices
from vmflearn.copies import first_of_each
from vmflearn.sampling import content_order, integer_seed
from vmflearn.topics.groups import Groups

LEVEL = 0.05
TESTS_PER_TOPIC = 3
NEW_RATIO = 10  # A topic whose share grew by this factor is new. Clusters are not pure, so it need not have been empty.
FEWEST_FOR_TREND = 10  # members, for the normal approximation
MOST_COMPARED = 1000  # members on each side, for the direction and the spread
BARELY_BEGUN = 0.2  # A last group with less than this share of the usual size may be a month that has just begun.
# A quick test comes first. A promising one is repeated, so that its least p-value is RESOLUTION times below the bar.
QUICK_RESAMPLES = 199
PROMISING = 0.01
RESOLUTION = 2
RESAMPLES = (999, 100_000)

Mask = NDArray[np.bool_]


class Contrast(NamedTuple):
    """The latest `group` against the earlier ones, another against all the rest, or the later half for a trend."""

    kind: Literal["latest", "peak", "unordered", "trend"]
    group: int
    is_in: Mask
    is_out: Mask
    weight: float  # its share of a topic's significance level

    @property
    def is_trend(self) -> bool:
        return self.kind == "trend"


@dataclass(frozen=True)
class Change:
    cluster: int
    change: str
    effect: float  # the ratio of the shares, the angle in radians, or the ratio of the spreads
    pvalue: float
    contrast: Contrast
    qvalue: float = 1.0


def find_changes(
    labels: Indices, n_clusters: int, copies: Indices, X: NDArray[Any] | None, groups: Groups, seed: int
) -> list[Change]:
    """Those beyond chance, the surest first. Without the unit rows `X`, only shares are compared."""
    contrasts = _contrasts(groups)
    n_tests = TESTS_PER_TOPIC * n_clusters
    tests = _share_tests(labels, n_clusters, copies, groups, contrasts)
    if X is not None:
        order = content_order(X)
        distinct = order[first_of_each(np.array(number_distinct(copies[order].tolist())))]
        of_shape = contrasts[:1] if groups.is_ordered else contrasts
        for cluster in range(n_clusters):
            tests += _shape_tests(cluster, X, distinct[labels[distinct] == cluster], of_shape, n_tests, seed)

    qvalues = stats.false_discovery_control([test.pvalue for test in tests] or [1.0])
    found = [
        replace(test, qvalue=float(qvalue)) for test, qvalue in zip(tests, qvalues, strict=False) if qvalue <= LEVEL
    ]
    # The few members that a new topic had before are strays, so it is no news that they lie elsewhere.
    come_or_gone = {change.cluster for change in found if change.change in {"new", "gone"}}
    found = [change for change in found if change.change in {"new", "gone"} or change.cluster not in come_or_gone]
    return sorted(found, key=lambda change: (change.cluster not in come_or_gone, change.pvalue))


def _contrasts(groups: Groups) -> list[Contrast]:
    """The main one comes first."""
    codes = groups.of_items
    has_group = codes >= 0
    present, sizes = np.unique(codes[has_group], return_counts=True)

    def against_rest(kind: Literal["peak", "unordered"], group: int, weight: float) -> Contrast:
        return Contrast(kind, int(group), codes == group, has_group & (codes != group), weight)

    def against_earlier(group: int, weight: float) -> Contrast:
        return Contrast("latest", int(group), codes == group, has_group & (codes < group), weight)

    if not groups.is_ordered:
        compared = present[1:] if len(present) == 2 else present[::-1]
        return [against_rest("unordered", group, 1 / len(compared)) for group in compared]
    if len(present) == 2:
        return [against_earlier(present[1], 1.0)]

    latest = present[sizes >= BARELY_BEGUN * np.median(sizes)][-1]
    is_later = codes > np.median(present)
    weight = 1 / 4 / (len(present) - 1)
    return [
        against_earlier(latest, 1 / 2),
        Contrast("trend", int(latest), is_later, has_group & ~is_later, 1 / 4),
        *(against_earlier(group, weight) for group in present[present > latest]),
        *(against_rest("peak", group, weight) for group in present[present < latest][::-1]),
    ]


def _share_tests(
    labels: Indices, n_clusters: int, copies: Indices, groups: Groups, contrasts: list[Contrast]
) -> list[Change]:
    """If one topic grows, the shares of all others fall. So each is tested against the topics that did not change."""

    def test(cluster: int, among: Mask) -> Change:
        is_member = labels == cluster
        tests = [_share_test(cluster, is_member, among | is_member, copies, groups, each) for each in contrasts]
        return min(tests, key=lambda test: test.pvalue)

    is_unchanged = groups.of_items >= 0
    tests = sorted((test(cluster, is_unchanged) for cluster in range(n_clusters)), key=lambda test: test.pvalue)
    for rank, among_all in enumerate(tests):
        if rank and among_all.pvalue <= LEVEL:
            among_unchanged = test(among_all.cluster, is_unchanged)
            agrees = (among_all.effect > 1) == (among_unchanged.effect > 1)
            tests[rank] = replace(among_all, pvalue=among_unchanged.pvalue if agrees else 1.0)
        if tests[rank].pvalue <= LEVEL * (rank + 1) / (TESTS_PER_TOPIC * n_clusters):
            is_unchanged = is_unchanged & (labels != among_all.cluster)
    return tests


def _share_test(
    cluster: int, is_member: Mask, among: Mask, copies: Indices, groups: Groups, contrast: Contrast
) -> Change:
    """Fisher's exact test, or for a trend that of Cochran and Armitage."""
    among = among & (contrast.is_in | contrast.is_out)
    is_member = is_member[among]
    is_in = contrast.is_in[among]
    n_in = is_in.sum()
    n_out = len(is_in) - n_in
    members_in = is_member[is_in].sum()
    members_out = is_member[~is_in].sum()
    if not (n_in and n_out and is_member.any()) or is_member.all():
        return Change(cluster, "", 1.0, 1.0, contrast)

    scores = groups.of_items[among] if contrast.is_trend else is_in
    scores = scores - scores.mean()
    design_effect = _design_effect(scores, is_member, copies[among])
    ratio = float(members_in * n_out / (members_out * n_in)) if members_out else np.inf
    if contrast.is_trend:
        z = np.sqrt((len(scores) - 1) / design_effect) * np.corrcoef(scores, is_member)[0, 1]
        is_valid = is_member.sum() >= FEWEST_FOR_TREND * design_effect and (z > 0) == (ratio > 1)
        pvalue = 2 * stats.norm.sf(abs(z)) if is_valid else 1.0
    else:
        table = np.array([[members_in, members_out], [n_in - members_in, n_out - members_out]])
        pvalue = stats.fisher_exact(np.rint(table / design_effect).astype(int)).pvalue

    is_sudden = contrast.kind in {"latest", "unordered"}
    if ratio > 1:
        change = "new" if is_sudden and ratio >= NEW_RATIO else "grew"
    else:
        change = "gone" if is_sudden and ratio <= 1 / NEW_RATIO else "shrank"
    return Change(cluster, change, ratio, min(1.0, pvalue / contrast.weight), contrast)


def _design_effect(scores: NDArray[Any], is_member: Mask, copies: Indices) -> float:
    """How much copies inflate the variance (Rao and Scott 1992). A burst of one text in one month is one event."""
    residuals = scores * (is_member - is_member.mean())
    return max(1.0, float(np.sum(np.bincount(copies, residuals) ** 2) / np.sum(residuals**2)))


def _shape_tests(
    cluster: int, X: NDArray[Any], members: Indices, contrasts: list[Contrast], n_tests: int, seed: int
) -> list[Change]:
    """Of the direction and of the spread, if both sides of a contrast have enough distinct members."""
    moves = []
    spreads = []
    seed = integer_seed(seed, "changes", cluster)
    for contrast in contrasts:
        sides = [members[side[members]] for side in (contrast.is_out, contrast.is_in)]
        if min(map(len, sides)) < FEWEST_FOR_SHAPE:
            continue
        before, after = (X[rows[:: len(rows) // MOST_COMPARED + 1]] for rows in sides)
        with warnings.catch_warnings(action="ignore"):  # A side without a direction gets a p-value of 1.
            result = compare_groups(before, after, seed, n_resamples=QUICK_RESAMPLES)
            pvalue = result.angle_pvalue
            if pvalue <= PROMISING:
                pvalue = _fine_pvalue(before, after, round(RESOLUTION * n_tests * len(contrasts) / LEVEL), seed)
        moves.append(Change(cluster, "moved", result.angle, min(1.0, pvalue * len(contrasts)), contrast))

        change = "broadened" if result.spread_ratio > 1 else "narrowed"
        pvalue = np.nan_to_num(result.spread_pvalue, nan=1.0)
        spreads.append(Change(cluster, change, result.spread_ratio, min(1.0, pvalue * len(contrasts)), contrast))
    return [min(tests, key=lambda test: test.pvalue) for tests in (moves, spreads) if tests]


def _fine_pvalue(before: NDArray[Any], after: NDArray[Any], n_resamples: int, seed: int) -> float:
    """For a move. The bootstrap's smallest p-values are too small on small groups, so an exact test must agree."""
    n_resamples = int(np.clip(n_resamples, *RESAMPLES))
    moved = compare_groups(before, after, seed, n_resamples=n_resamples).angle_pvalue
    return max(moved, two_sample_test(before, after, n_permutations=n_resamples, random_state=seed).pvalue)
