"""A test of the paper's explanation of why the mixtures lose to k-means: that their components are isotropic.

Two things are varied apart, at K = the number of classes: whether components are isotropic, and whether they share
their spread. The anisotropic models are Gaussian mixtures on the leading principal components, because a class has too
few images to estimate a full covariance in 768 dimensions. An isotropic Gaussian mixture there is their control.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.metrics import normalized_mutual_info_score
from sklearn.mixture import GaussianMixture

from vmflearn._em import VonMisesFisherMixture
from vmflearn._numerics.validation import Floats, Indices, unit_rows
from vmflearn.paper.claims import mean_of
from vmflearn.paper.images.mixtures import fit_three_ways
from vmflearn.sampling import stream
from vmflearn.storage import formats

PRINCIPAL_COMPONENTS = 50
MOST_ROWS = 10_000
COVARIANCES = ("spherical", "tied", "full")  # as scikit-learn names them
SCORE_COLUMNS = ["model", "n_components", "nmi", "low", "high", "log_likelihood"]
COMPONENT_COLUMNS = ["model", "size", "concentration", "purity"]


def compare_models(
    X: NDArray[Any], classes: Indices, seed: int, restarts: int, repeats: int, **em_options: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each model's NMI with its 95% interval over repeats, and the components of the first repeat's vMF mixtures."""
    k = int(classes.max()) + 1
    reduced = PCA(min(PRINCIPAL_COMPONENTS, len(X) - 1, X.shape[1]), random_state=0).fit_transform(X.astype(float))
    class_means = np.array([X[classes == label].mean(axis=0) for label in range(k)])
    from_classes = VonMisesFisherMixture(k, init=class_means, **em_options).fit(X)

    rows = []
    components = []
    for repeat in range(repeats):
        # With Figure 8's seeds, so that its fits come again, and the shared κ has the same starts.
        direct, clusterings = fit_three_ways(X, k, repeat, seed, restarts, **em_options)
        shared = VonMisesFisherMixture(k, restarts, direct.random_state, shared_concentration=True, **em_options)
        mixtures = {"direct": direct, "direct_from_classes": from_classes, "shared_concentration": shared.fit(X)}
        if repeat == 0:
            components = _components(mixtures, classes)

        labels = {clustering.method: clustering.labels for clustering in clusterings}
        labels |= {model: mixture.labels_ for model, mixture in mixtures.items()}
        for covariance in COVARIANCES:
            labels[f"gaussian_{covariance}"] = _gaussian_labels(reduced, k, covariance, restarts, direct)
        for model, assigned in labels.items():
            log_likelihood = mixtures[model].score(X) if model in mixtures else np.nan
            rows.append((model, normalized_mutual_info_score(classes, assigned), log_likelihood))

    scores = _over_repeats(pd.DataFrame(rows, columns=["model", "nmi", "log_likelihood"]), k)
    return scores, pd.DataFrame(components, columns=COMPONENT_COLUMNS)


def _gaussian_labels(X: Floats, k: int, covariance: str, restarts: int, direct: VonMisesFisherMixture) -> Indices:
    """By a Gaussian mixture that has the seed and the stopping rule of the direct fit."""
    effort = {"n_init": restarts, "tol": direct.tol, "max_iter": direct.max_iter}
    return GaussianMixture(k, covariance_type=covariance, random_state=direct.random_state, **effort).fit_predict(X)


def _over_repeats(scores: pd.DataFrame, k: int) -> pd.DataFrame:
    rows = []
    for model, part in scores.groupby("model", sort=False):
        nmi = mean_of(part["nmi"])
        rows.append((model, k, nmi.value, nmi.low, nmi.high, part["log_likelihood"].mean()))
    return pd.DataFrame(rows, columns=SCORE_COLUMNS)


def _components(mixtures: dict[str, VonMisesFisherMixture], classes: Indices) -> list[tuple[str, int, float, float]]:
    """A component's purity is the share of its members that are of its most common class."""
    rows = []
    for model, mixture in mixtures.items():
        for component in np.unique(mixture.labels_):
            members = classes[mixture.labels_ == component]
            purity = np.bincount(members).max() / len(members)
            rows.append((model, len(members), mixture.concentrations_[component], purity))
    return rows


def diagnose_isotropy(
    vectors: Path,
    max_components: int,
    seed: int,
    restarts: int,
    repeats: int,
    tolerance: float,
    split_merge: bool,
) -> dict[str, pd.DataFrame]:
    """The tables are empty without labels, or with more classes than the run's largest mixture has components."""
    images = formats.load(vectors)
    scores = pd.DataFrame(columns=SCORE_COLUMNS)
    components = pd.DataFrame(columns=COMPONENT_COLUMNS)
    if "labels" in images.arrays:
        rows = np.sort(stream(seed, "isotropy").permutation(len(images["labels"]))[:MOST_ROWS])
        names, classes = np.unique(images["labels"][rows], return_inverse=True)
        if 2 <= len(names) <= max_components:
            X = unit_rows(images["vectors"][rows], keep_float32=True)
            em_options = {"tol": tolerance, "split_merge": split_merge}
            scores, components = compare_models(X, classes, seed, restarts, repeats, **em_options)
    return {"isotropy": scores, "isotropy_components": components}
