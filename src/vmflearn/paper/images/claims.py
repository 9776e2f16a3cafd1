"""Claims about the clustering of images. Intervals are over random starts, for one sample of images."""

from dataclasses import astuple, replace

import numpy as np
import pandas as pd

from vmflearn.classify.scores import Estimate
from vmflearn.paper.claims import (
    NOT_TESTED,
    REDUCTIONS,
    Check,
    Claim,
    Evidence,
    Tables,
    above,
    least,
    mean_of,
    remark,
    within,
)
from vmflearn.paper.projection import MERGED, NEIGHBOUR_MAPS, silhouettes_in_map

VMF_METHODS = ["direct", *REDUCTIONS]
K_MEANS = {"kmeans": "k-means", "spherical_kmeans": "spherical k-means"}

PAPERS_K = (2, 20)
NEARLY_ALL = 0.9
CLOSE = 0.1  # as a share of the range of the direct fits' BIC
SHARPER = 2
COMPARABLE = 0.03  # in NMI

# The paper's range of silhouettes, which it gives to two decimals.
LOWEST = 0.02
HIGHEST = 0.11
ROUNDING = 0.005


def _scores(tables: Tables, metric: str) -> pd.DataFrame:
    """A column for each method, and a row for each repeat and K."""
    return tables["image_repeats"].pivot(index=["repeat", "n_components"], columns="method", values=metric)


def _surplus(tables: Tables, scores: pd.DataFrame) -> pd.Series:
    """How far each row's K is above the number of classes. Without labels, it is NaN."""
    n_classes = tables["image_repeats"]["classes"].iloc[0] or np.nan
    return scores.index.to_frame()["n_components"] - n_classes


def _is_reduced(scores: pd.DataFrame) -> pd.Series:
    """At the largest K, nothing has been merged."""
    n_components = scores.index.to_frame()["n_components"]
    return n_components < n_components.max()


def _per_repeat(values: pd.Series | pd.DataFrame, rows: pd.Series) -> pd.Series | pd.DataFrame:
    return values[rows].groupby("repeat").mean()


def _share(shares: pd.Series) -> Estimate:
    return Estimate(*np.clip(astuple(mean_of(shares)), 0, 1))


def _only_for_the_papers_k(tables: Tables, checks: list[Check]) -> list[Check]:
    """For checks whose effects depend on the least and the largest K, so that their bars fit no other range."""
    sizes = tables["image_repeats"]["n_components"]
    applies = (sizes.min(), sizes.max()) == PAPERS_K
    condition = "Only for K from {} to {}.".format(*PAPERS_K)
    return [
        replace(check, needs=f"{condition} {check.needs}", outcome=check.outcome if applies else NOT_TESTED)
        for check in checks
    ]


def _fit(tables: Tables) -> list[Check]:
    bic = _scores(tables, "bic")
    surplus = _surplus(tables, bic)
    reduced = _is_reduced(bic)
    span = bic["direct"].groupby("repeat").agg(np.ptp)
    gaps = bic[list(REDUCTIONS)].sub(bic["direct"], axis=0).div(span, axis=0, level="repeat")

    lowest = _share(_per_repeat(gaps.min(axis=1) > 0, reduced))
    checks = [above("share of K at which the direct fit has the lowest BIC", lowest, NEARLY_ALL)]
    for method, name in REDUCTIONS.items():
        near = _per_repeat(gaps[method], reduced & (surplus >= 0))
        far = _per_repeat(gaps[method], surplus < 0)
        checks += [
            within(f"BIC gap of {name} at large K", mean_of(near), -np.inf, CLOSE),
            above(f"BIC gap of {name} at small K − {SHARPER} × its gap at large K", mean_of(far - SHARPER * near)),
        ]
    return _only_for_the_papers_k(tables, checks)


def _agreement(tables: Tables) -> list[Check]:
    nmi = _scores(tables, "nmi")
    near = _per_repeat(nmi, _surplus(tables, nmi).abs() <= 1)
    checks = [
        _lead(near, method, VMF_METHODS, f"NMI of {name} − the closest vMF method") for method, name in K_MEANS.items()
    ]
    return [*checks, *map(remark, _separation(tables["image_projection"]))]


def _separation(projection: pd.DataFrame) -> list[Check]:
    in_pca = silhouettes_in_map(projection, "pca")
    checks = []
    for name, title in NEIGHBOUR_MAPS.items():
        silhouettes = silhouettes_in_map(projection, name)
        checks += [
            above(f"silhouette of the classes in Figure 7's {title}", mean_of(silhouettes), MERGED),
            above(f"silhouette in its {title} − in its PCA", mean_of(silhouettes - in_pca)),
        ]
    return checks


def _lead(scores: pd.DataFrame, method: str, rivals: list[str], measure: str) -> Check:
    """The least certain of the leads over each rival: to be best, a method must beat them all."""
    return least([above(measure, mean_of(scores[method] - scores[rival])) for rival in rivals])


def _best_silhouette(tables: Tables) -> list[Check]:
    means = _scores(tables, "silhouette").groupby("repeat").mean()
    rivals = [*VMF_METHODS, "kmeans"]
    return [_lead(means, "spherical_kmeans", rivals, "silhouette of spherical k-means − its closest rival")]


def _range_of_silhouettes(tables: Tables) -> list[Check]:
    by_repeat = _scores(tables, "silhouette").groupby("repeat")[VMF_METHODS]
    bounds = (LOWEST - ROUNDING, HIGHEST + ROUNDING)
    checks = [
        within("lowest vMF silhouette", mean_of(by_repeat.min().min(axis=1)), *bounds),
        within("highest vMF silhouette", mean_of(by_repeat.max().max(axis=1)), *bounds),
    ]
    return _only_for_the_papers_k(tables, checks)


def _reduced_agreement(tables: Tables) -> list[Check]:
    nmi = _scores(tables, "nmi")
    means = _per_repeat(nmi, _is_reduced(nmi) & (_surplus(tables, nmi) >= 0))
    return [
        above(f"NMI of {name} − the direct fit's", mean_of(means[method] - means["direct"]), -COMPARABLE)
        for method, name in REDUCTIONS.items()
    ]


def _direct_is_last(tables: Tables) -> list[Check]:
    silhouettes = _scores(tables, "silhouette")
    is_last = silhouettes["direct"] < silhouettes[list(REDUCTIONS)].min(axis=1)
    share = _share(_per_repeat(is_last, _is_reduced(silhouettes)))
    return [above("share of K at which the direct fit is lowest", share, 1 / len(VMF_METHODS))]


CLAIMS = [
    Claim(
        "C10",
        "Direct fits have the lowest BIC; reductions come close from K = 10 up, and fall off sharply below.",
        "Section 5.3, Figure 8",
        f"The direct fit is lowest at over {NEARLY_ALL:.0%} of the K: the paper says all, but EM can be unlucky. "
        "A gap is BIC above the direct fit's, as a share of the direct fits' "
        "range, so the K that are tried must be the paper's. A large K is at least the number of classes. "
        f"Each reduction's mean gap is at most {CLOSE} at large K, and over {SHARPER} times as wide at small K.",
        _fit,
        Evidence("image_repeats", "figure8_image_scores", "left"),
        gist="merged mixtures fit images nearly as well as mixtures fitted directly",
    ),
    Claim(
        "C11",
        "Near K = 10, k-means and spherical k-means have a higher NMI than every vMF method.",
        "Section 5.3, Figure 8",
        "Averaged over K within one of the number of classes, each has a higher NMI than every vMF method. As a side "
        "remark, the paper says that the classes separate in Figure 7, and more clearly in t-SNE and UMAP than in PCA.",
        _agreement,
        Evidence("image_repeats", "figure8_image_scores", "middle"),
    ),
    Claim(
        "C12",
        "Spherical k-means has the best silhouette.",
        "Section 5.3, Figure 8",
        "Averaged over K, spherical k-means leads every other method.",
        _best_silhouette,
        Evidence("image_repeats", "figure8_image_scores", "right"),
    ),
    Claim(
        "C18",
        "From K = 10 up, reduced models match direct fits in NMI.",
        "Section 5.3, Figure 8",
        f"Averaged over K from the number of classes up, no reduction's NMI is more than {COMPARABLE} below the direct "
        "fit's. The largest K, where nothing is merged, is left out.",
        _reduced_agreement,
        Evidence("image_repeats", "figure8_image_scores", "middle"),
    ),
    Claim(
        "C19",
        "Among the vMF methods, the direct fit often has the lowest silhouette.",
        "Section 5.3, Figure 8",
        "It is the lowest of the four at more than a quarter of the K, which chance alone would give.",
        _direct_is_last,
        Evidence("image_repeats", "figure8_image_scores", "right"),
    ),
    Claim(
        "C20",
        f"The silhouettes of the vMF methods lie between {LOWEST} and {HIGHEST}.",
        "Section 5.3, Figure 8",
        "The lowest and the highest, over the paper's K and all vMF methods, round into that range. This was part of "
        "C12, and was given its own verdict after the result had been seen.",
        _range_of_silhouettes,
        Evidence("image_repeats", "figure8_image_scores", "right"),
    ),
]
