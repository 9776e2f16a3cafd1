"""Claims about the simulations."""

import numpy as np
import pandas as pd

from vmflearn.paper.claims import REDUCTIONS, Check, Claim, Evidence, Tables, above, exactly, in_draws, remark, within
from vmflearn.paper.projection import MERGED, SEPARATED

TRUE_K = 4
STEEPER = 2  # how many times as fast counts as "much faster"
MODE_WIDTH = 18  # degrees: κ^−½, the standard deviation of a true mode
IMBALANCED = 1.5  # largest weight over the next: 2 if two of four equal modes are merged, and 1 for equal thirds
LARGEST_STEP = 0.1  # of the whole way; a mode that moves farther in one step has jumped


def _paths(tables: Tables) -> list[Check]:
    paths = tables["interpolation_modes"].groupby("path")
    wl = paths.get_group("wl")
    l2 = paths.get_group("l2")
    steps = abs(np.diff(np.unwrap(wl["peak_angle"])))
    largest = steps.max() / steps.sum() if steps.any() else 1
    return [
        within("most modes on the WL path", exactly(wl["modes"].max()), 1, 1),
        within("largest step of its mode, as a share of the way", exactly(largest), -np.inf, LARGEST_STEP),
        above("most modes on the L2 path", exactly(l2["modes"].max()), 1),
    ]


def _separation(tables: Tables, distance: str, mds: str = "classical") -> pd.DataFrame:
    return tables["type_separation"].groupby(["distance", "mds"]).get_group((distance, mds))


def _wl_separates(tables: Tables) -> list[Check]:
    def separate(how: str, distance: str, mds: str = "classical") -> Check:
        silhouettes = _separation(tables, distance, mds)["silhouette"]
        return in_draws(f"the four types separate{how}", silhouettes > SEPARATED)

    return [
        separate("", "wl"),
        remark(separate(" under stress MDS", "wl", "stress")),
        remark(separate(" as the notebook computes it", "wl_notebook")),
    ]


def _l2_merges(tables: Tables) -> list[Check]:
    def merge(how: str, distance: str) -> Check:
        return in_draws(f"the two low types merge{how}", _separation(tables, distance)["low_silhouette"] < MERGED)

    return [merge("", "l2_mc"), remark(merge(" as the notebook computes it", "l2_notebook"))]


def _bic(tables: Tables, method: str) -> pd.DataFrame:
    """A row for each draw, and a column for each K."""
    return tables["reduction_draws"].pivot_table("bic", ["method", "draw"], "n_components").loc[method]


def _lowest_at_four(tables: Tables) -> list[Check]:
    names = {"direct": "direct fitting"} | REDUCTIONS
    finds = pd.DataFrame({method: _bic(tables, method).idxmin(axis=1) == TRUE_K for method in names})
    single_finds = finds.pop("single")
    return [
        in_draws(f"all three find K = {TRUE_K}", finds.all(axis=1)),
        *(in_draws(f"{names[method]} finds K = {TRUE_K}", finds[method]) for method in finds),
        remark(in_draws(f"single linkage misses K = {TRUE_K}", ~single_finds)),
        remark(in_draws("single linkage alone misses it", finds.all(axis=1) & ~single_finds)),
    ]


def _elbow_at_four(tables: Tables) -> list[Check]:
    def elbows(method: str) -> pd.Series:
        bic = _bic(tables, method)
        chords = np.linspace(bic.iloc[:, 0], bic.iloc[:, -1], bic.shape[1], axis=1)
        return (bic - chords).idxmin(axis=1)

    return [
        in_draws(f"{name} has its elbow at K = {TRUE_K}", elbows(method) == TRUE_K)
        for method, name in REDUCTIONS.items()
    ]


def _finds_the_modes(tables: Tables) -> list[Check]:
    greedy = tables["reduction_draws"].query("method == 'greedy'").pivot_table("farthest_mode", "draw", "n_components")
    imbalance = tables["reduction_draws"].query("n_components == 3").pivot_table("imbalance", "draw", "method")
    has_large = imbalance > IMBALANCED
    return [
        in_draws(f"every mode has a mean within {MODE_WIDTH}°", greedy[TRUE_K] < MODE_WIDTH),
        remark(in_draws("greedy merging has one large and two small components at K = 3", has_large["greedy"])),
        remark(in_draws("the direct fit has no large component at K = 3", ~has_large["direct"])),
    ]


def _steeper_below_four(tables: Tables) -> list[Check]:
    def rise(method: str) -> pd.Series:
        bic = _bic(tables, method)
        return bic.loc[:, : TRUE_K - 1].mean(axis=1) - bic[TRUE_K]

    bar = STEEPER * rise("direct").clip(lower=0)
    return [in_draws(f"{name} rises that fast", rise(method) > bar) for method, name in REDUCTIONS.items()]


CLAIMS = [
    Claim(
        "C1",
        "The WL path carries one mode across; the L2 path fades from one mode into another.",
        "Section 1, Figure 1",
        f"Every density on the WL path has one mode, which moves by at most {LARGEST_STEP:.0%} of the way per "
        "step, and some density on the L2 path has two.",
        _paths,
        Evidence("interpolation_modes", "figure1_interpolation", "middle and right"),
        gist="the path between two distributions under WL moves a single peak",
    ),
    Claim(
        "C2",
        "MDS of WL shows the four types as separate clusters.",
        "Section 5.1, Figure 3",
        f"In most draws the types have a silhouette above {SEPARATED} in classical MDS, the method that the "
        "paper cites. Extra figure 1 tries other readings.",
        _wl_separates,
        Evidence("type_separation", "figure3_mds", "middle"),
        gist="a map of WL distances separates four simulated types of distribution",
    ),
    Claim(
        "C3",
        "MDS of L2 merges north-low with south-low.",
        "Section 5.1, Figure 3",
        f"In most draws those two types have a silhouette below {MERGED} in classical MDS of Monte Carlo L2. "
        "Extra figure 1 tries other readings.",
        _l2_merges,
        Evidence("type_separation", "figure3_mds", "right"),
        gist="a map of L2 distances merges the two diffuse types",
    ),
    Claim(
        "C4",
        "BIC picks the true K = 4 for direct fits, greedy merging and k-medoids.",
        "Section 5.1, Figure 4",
        "In most draws all three have their lowest BIC there, with EM run as in the authors' notebook. That single "
        "linkage misses it is a side remark. reduction_readings.csv tries other ways to run EM.",
        _lowest_at_four,
        Evidence("reduction_draws", "figure4_reduction", "right"),
        gist="after merging, BIC is lowest at the true number of components",
    ),
    Claim(
        "C5",
        "Below K = 4, BIC climbs much faster for reduced models than for direct fits.",
        "Section 5.1, Figure 4",
        f"For each reduction, in most draws, BIC at K = 2 and 3 exceeds BIC at K = {TRUE_K} by more than "
        f"{STEEPER} times as much as for direct fits.",
        _steeper_below_four,
        Evidence("reduction_draws", "figure4_reduction", "right"),
    ),
    Claim(
        "C13",
        "The BIC of reduced models has its elbow at K = 4.",
        "Section 5.1, Figure 4, and the authors' notebook",
        "For each reduction, in most draws, BIC lies farthest below the line between its ends there. The notebook "
        "speaks of an elbow, not a minimum: its saved curves for all three reductions are lowest at K = 6.",
        _elbow_at_four,
        Evidence("reduction_draws", "figure4_reduction", "right"),
        gist="after merging, BIC has its elbow at the true number of components",
    ),
    Claim(
        "C14",
        "At K = 4, greedy merging recovers the four true locations.",
        "Section 5.1",
        f"In most draws each true mode has a fitted mean within {MODE_WIDTH}°, its own standard deviation. As a side "
        "remark, the paper says that merging on to K = 3 gives one large and two small components, and a direct fit "
        f"often equal ones. Large means over {IMBALANCED} times the weight of the others.",
        _finds_the_modes,
        Evidence("reduction_draws"),
    ),
]
