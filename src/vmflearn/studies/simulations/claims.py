"""Claims about the simulations."""

import numpy as np
import pandas as pd

from vmflearn.studies.common.claims import REDUCTIONS, Check, Claim, Tables, above, exactly, in_most_draws, within

# Kaufman and Rousseeuw's bounds for "reasonable structure" and for "no substantial structure".
SEPARATED, MERGED = 0.5, 0.25
TRUE_SIZE = 4
STEEPER = 2
LARGEST_STEP = 0.1


def _paths(tables: Tables) -> list[Check]:
    paths = tables["interpolation_modes"].groupby("path")
    wl, l2 = paths.get_group("wl"), paths.get_group("l2")
    steps = abs(np.diff(np.unwrap(wl["peak_angle"])))
    largest = steps.max() / steps.sum() if steps.any() else 1
    return [
        within("most modes on the WL path", exactly(wl["modes"].max()), 1, 1),
        within("largest step of its mode, as a share of the way", exactly(largest), -np.inf, LARGEST_STEP),
        above("most modes on the L2 path", exactly(l2["modes"].max()), 1),
    ]


def _classical(tables: Tables, distance: str) -> pd.DataFrame:
    return tables["type_separation"].groupby(["distance", "mds"]).get_group((distance, "classical"))


def _wl_separates(tables: Tables) -> list[Check]:
    return [in_most_draws("the four types separate", _classical(tables, "wl")["silhouette"] > SEPARATED)]


def _l2_merges(tables: Tables) -> list[Check]:
    return [in_most_draws("the two low types merge", _classical(tables, "l2_mc")["low_silhouette"] < MERGED)]


def _bic(tables: Tables, method: str) -> pd.DataFrame:
    return tables["reduction_draws"].pivot_table("bic", ["method", "draw"], "n_components").loc[method]


def _lowest_at_four(tables: Tables) -> list[Check]:
    checks = []
    for method, name in ({"direct": "direct fitting"} | REDUCTIONS).items():
        finds = _bic(tables, method).idxmin(axis=1) == TRUE_SIZE
        verb, holds = ("misses", ~finds) if method == "single" else ("finds", finds)
        checks.append(in_most_draws(f"{name} {verb} K = {TRUE_SIZE}", holds))
    return checks


def _steeper_below_four(tables: Tables) -> list[Check]:
    def rise(method: str) -> pd.Series:
        bic = _bic(tables, method)
        return bic.loc[:, : TRUE_SIZE - 1].mean(axis=1) - bic[TRUE_SIZE]

    bar = STEEPER * rise("direct").clip(lower=0)
    return [in_most_draws(f"{name} rises that fast", rise(method) > bar) for method, name in REDUCTIONS.items()]


CLAIMS = [
    Claim(
        "C1",
        "The WL path carries one mode across; the L2 path fades from one mode into another.",
        "Section 1, Figure 1",
        f"Every density on the WL path has one mode, which moves by at most {LARGEST_STEP:.0%} of the way per "
        "step, and some density on the L2 path has two.",
        _paths,
    ),
    Claim(
        "C2",
        "MDS of WL shows the four types as separate clusters.",
        "Section 5.1, Figure 3",
        f"In most draws the types have a silhouette above {SEPARATED} in classical MDS, the method that the "
        "paper cites. Extra figure 1 tries other readings.",
        _wl_separates,
    ),
    Claim(
        "C3",
        "MDS of L2 merges north-low with south-low.",
        "Section 5.1, Figure 3",
        f"In most draws those two types have a silhouette below {MERGED} in classical MDS of Monte Carlo L2. "
        "Extra figure 1 tries other readings.",
        _l2_merges,
    ),
    Claim(
        "C4",
        "BIC picks the true K = 4 for direct fits, greedy merging and k-medoids, but not for single linkage.",
        "Section 5.1, Figure 4",
        "Each of the four parts holds in most draws. The paper reports one draw and does not say how EM starts; "
        "reduction_readings.csv shows how much that matters.",
        _lowest_at_four,
    ),
    Claim(
        "C5",
        "Below K = 4, BIC climbs much faster for reduced models than for direct fits.",
        "Section 5.1, Figure 4",
        f"For each reduction, in most draws, BIC at K = 2 and 3 exceeds BIC at K = {TRUE_SIZE} by more than "
        f"{STEEPER} times as much as for direct fits.",
        _steeper_below_four,
    ),
]
