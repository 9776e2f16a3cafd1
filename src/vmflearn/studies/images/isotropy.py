"""A test of the paper's explanation of why the mixtures lose to k-means: that their components are isotropic.

Two things are varied apart, at K = the number of classes: whether components are isotropic, and whether they share
their spread. The anisotropic models are Gaussian mixtures on the leading principal components, because a class has too
few images to estimate a full covariance in 768 dimensions. An isotropic Gaussian mixture there is their control.
"""

from dataclasses import astuple
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.decomposition import PCA
from sklearn.metrics import normalized_mutual_info_score
from sklearn.mixture import GaussianMixture

from vmflearn._em import VonMisesFisherMixture
from vmflearn._numerics.validation import Indices, unit_rows
from vmflearn.storage import formats
from vmflearn.storage.tables import write_table
from vmflearn.studies.common.claims import mean_of
from vmflearn.tasks.clustering.fitting import fit_three_ways
from vmflearn.tasks.common.sampling import stream

PRINCIPAL_COMPONENTS, MOST_ROWS = 50, 10_000
COVARIANCES = ("spherical", "tied", "full")  # as scikit-learn names them
SCORES = ["model", "n_components", "nmi", "low", "high", "log_likelihood"]
COMPONENTS = ["model", "size", "concentration", "purity"]


def compare_models(
    X: NDArray[Any], classes: Indices, seed: int, restarts: int, repeats: int, **em_options: Any
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each model's NMI with its 95% interval over repeats, and the components of the first repeat's vMF mixtures."""
    size, rows, components = int(classes.max()) + 1, [], []
    reduced = PCA(min(PRINCIPAL_COMPONENTS, len(X) - 1, X.shape[1]), random_state=0).fit_transform(X.astype(float))
    class_means = np.array([X[classes == each].mean(axis=0) for each in range(size)])
    from_classes = VonMisesFisherMixture(size, init=class_means, **em_options).fit(X)
    for repeat in range(repeats):
        # With Figure 8's seeds, so that its fits come again, and the shared κ has the same starts.
        direct, clusterings = fit_three_ways(X, size, repeat, seed, restarts, **em_options)
        shared = VonMisesFisherMixture(size, restarts, direct.random_state, shared_concentration=True, **em_options)
        mixtures = {"direct": direct, "direct_from_classes": from_classes, "shared_concentration": shared.fit(X)}
        labels = {each.method: each.labels for each in clusterings} | {name: m.labels_ for name, m in mixtures.items()}
        effort = {"n_init": restarts, "tol": direct.tol, "max_iter": direct.max_iter}
        for kind in COVARIANCES:
            gaussian = GaussianMixture(size, covariance_type=kind, random_state=direct.random_state, **effort)
            labels[f"gaussian_{kind}"] = gaussian.fit_predict(reduced)
        for name, found in labels.items():
            likelihood = mixtures[name].score(X) if name in mixtures else np.nan
            rows.append((name, normalized_mutual_info_score(classes, found), likelihood))
        if repeat == 0:
            components = [row for name, mixture in mixtures.items() for row in _components(name, mixture, classes)]
    models = pd.DataFrame(rows, columns=["model", "nmi", "log_likelihood"]).groupby("model", sort=False)
    scores = [(name, size, *astuple(mean_of(part["nmi"])), part["log_likelihood"].mean()) for name, part in models]
    return pd.DataFrame(scores, columns=SCORES), pd.DataFrame(components, columns=COMPONENTS)


def _components(name: str, mixture: VonMisesFisherMixture, classes: Indices) -> list[tuple[str, int, float, float]]:
    """A component's purity is the share of its members that are of its most common class."""
    members = {at: classes[mixture.labels_ == at] for at in np.unique(mixture.labels_)}
    return [
        (name, len(each), mixture.concentrations_[at], np.bincount(each).max() / len(each))
        for at, each in members.items()
    ]


def diagnose_isotropy(
    vectors: Path,
    isotropy: Path,
    isotropy_components: Path,
    max_components: int,
    seed: int,
    restarts: int,
    repeats: int,
    tolerance: float,
    split_merge: bool,
) -> None:
    """The tables are empty without labels, or with more classes than the run's largest mixture has components."""
    images, tables = formats.load(vectors), (pd.DataFrame(columns=SCORES), pd.DataFrame(columns=COMPONENTS))
    if "labels" in images.arrays:
        rows = np.sort(stream(seed, "isotropy").permutation(len(images["labels"]))[:MOST_ROWS])
        names, classes = np.unique(images["labels"][rows], return_inverse=True)
        if 2 <= len(names) <= max_components:
            X = unit_rows(images["vectors"][rows], keep_float32=True)
            tables = compare_models(X, classes, seed, restarts, repeats, tol=tolerance, split_merge=split_merge)
    write_table(isotropy, tables[0])
    write_table(isotropy_components, tables[1])
