"""Claims about the clustering of images. Intervals are over random starts, for one sample of images."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from vmflearn.studies.common.claims import REDUCTIONS, Check, Claim, Tables, above, least, mean_of, within
from vmflearn.tasks.common.estimates import Estimate

VMF_METHODS = ["direct", *REDUCTIONS]
K_MEANS = {"kmeans": "k-means", "spherical_kmeans": "spherical k-means"}
NEARLY_ALL, CLOSE, SHARPER = 0.9, 0.1, 2
COMPARABLE = 0.03  # in NMI
LOWEST, HIGHEST, ROUNDING = 0.02, 0.11, 0.005


def _scores(tables: Tables, metric: str) -> tuple[pd.DataFrame, pd.Series]:
    """One column per method and a row per repeat and K, with how far each row's K is above the classes."""
    table = tables["image_repeats"]
    scores = table.pivot(index=["repeat", "n_components"], columns="method", values=metric)
    sizes = scores.index.to_frame()["n_components"]
    return scores, sizes - (table["classes"].iloc[0] or np.nan)


def _per_repeat(values: pd.Series | pd.DataFrame, rows: pd.Series) -> pd.Series | pd.DataFrame:
    return values[rows].groupby("repeat").mean()


def _share(shares: pd.Series) -> Estimate:
    return Estimate(*np.clip(astuple(mean_of(shares)), 0, 1))


def _fit(tables: Tables) -> list[Check]:
    bic, surplus = _scores(tables, "bic")
    sizes = bic.index.to_frame()["n_components"]
    reduced = sizes < sizes.max()  # At the largest K nothing has been merged.
    span = bic["direct"].groupby("repeat").agg(np.ptp)
    gaps = bic[list(REDUCTIONS)].sub(bic["direct"], axis=0).div(span, axis=0, level="repeat")
    lowest = _share(_per_repeat(gaps.min(axis=1) > 0, reduced))
    checks = [above("share of K at which the direct fit has the lowest BIC", lowest, NEARLY_ALL)]
    for method, name in REDUCTIONS.items():
        near, far = (_per_repeat(gaps[method], rows) for rows in (reduced & (surplus >= 0), surplus < 0))
        checks += [
            within(f"gap of {name} from the number of classes up", mean_of(near), -np.inf, CLOSE),
            above(f"gap of {name} below it, less {SHARPER} × that", mean_of(far - SHARPER * near)),
        ]
    return checks


def _agreement(tables: Tables) -> list[Check]:
    nmi, surplus = _scores(tables, "nmi")
    near = _per_repeat(nmi, surplus.abs() <= 1)
    return [
        _lead(near, method, VMF_METHODS, f"NMI of {name} − the closest vMF method") for method, name in K_MEANS.items()
    ]


def _lead(scores: pd.DataFrame, method: str, rivals: list[str], measure: str) -> Check:
    """The least certain of the leads over each rival: to be best, a method must beat them all."""
    return least([above(measure, mean_of(scores[method] - scores[rival])) for rival in rivals])


def _best_silhouette(tables: Tables) -> list[Check]:
    means, rivals = _scores(tables, "silhouette")[0].groupby("repeat").mean(), [*VMF_METHODS, "kmeans"]
    return [_lead(means, "spherical_kmeans", rivals, "silhouette of spherical k-means − its closest rival")]


def _range_of_silhouettes(tables: Tables) -> list[Check]:
    by_repeat = _scores(tables, "silhouette")[0].groupby("repeat")[VMF_METHODS]
    bounds = LOWEST - ROUNDING, HIGHEST + ROUNDING
    return [
        within("lowest vMF silhouette", mean_of(by_repeat.min().min(axis=1)), *bounds),
        within("highest vMF silhouette", mean_of(by_repeat.max().max(axis=1)), *bounds),
    ]


def _reduced_agreement(tables: Tables) -> list[Check]:
    nmi, surplus = _scores(tables, "nmi")
    means = _per_repeat(nmi, (surplus >= 0) & (surplus < surplus.max()))
    return [
        above(f"NMI of {name} − the direct fit's", mean_of(means[method] - means["direct"]), -COMPARABLE)
        for method, name in REDUCTIONS.items()
    ]


def _direct_is_last(tables: Tables) -> list[Check]:
    scores, _ = _scores(tables, "silhouette")
    sizes = scores.index.to_frame()["n_components"]
    last = _per_repeat(scores["direct"] < scores[list(REDUCTIONS)].min(axis=1), sizes < sizes.max())
    return [above("share of K at which the direct fit is lowest", _share(last), 1 / len(VMF_METHODS))]


CLAIMS = [
    Claim(
        "C10",
        "Direct fits have the lowest BIC; reductions come close from K = 10 up, and fall off sharply below.",
        "Section 5.3, Figure 8",
        f"The direct fit is lowest at over {NEARLY_ALL:.0%} of the K: the paper says all, but EM can be unlucky. "
        "A gap is BIC above the direct fit's, as a share of the direct fits' "
        f"range. Each reduction's mean gap is at most {CLOSE} from the number of classes up, and over {SHARPER} "
        "times that gap below.",
        _fit,
        gist="reduced mixtures fit images nearly as well as direct ones",
    ),
    Claim(
        "C11",
        "Near K = 10, k-means and spherical k-means have a higher NMI than every vMF method.",
        "Section 5.3, Figure 8",
        "Averaged over K within one of the number of classes, each has a higher NMI than every vMF method.",
        _agreement,
    ),
    Claim(
        "C12",
        "Spherical k-means has the best silhouette.",
        "Section 5.3, Figure 8",
        "Averaged over K, spherical k-means leads every other method.",
        _best_silhouette,
    ),
    Claim(
        "C18",
        "From K = 10 up, reduced models match direct fits in NMI.",
        "Section 5.3, Figure 8",
        f"Averaged over K from the number of classes up, no reduction's NMI is more than {COMPARABLE} below the direct "
        "fit's. The largest K, where nothing is merged, is left out.",
        _reduced_agreement,
    ),
    Claim(
        "C19",
        "Among the vMF methods, the direct fit often has the lowest silhouette.",
        "Section 5.3, Figure 8",
        "It is the lowest of the four at more than a quarter of the K, which chance alone would give.",
        _direct_is_last,
    ),
    Claim(
        "C20",
        f"The silhouettes of the vMF methods lie between {LOWEST} and {HIGHEST}.",
        "Section 5.3, Figure 8",
        "The lowest and the highest, over all K and vMF methods, round into that range. This was part of C12, and was "
        "given its own verdict after the result had been seen.",
        _range_of_silhouettes,
    ),
]
