"""The scores of each clustering, and what the variants of greedy merging gain."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import normalized_mutual_info_score

from vmflearn.tasks.clustering.clusterings import Clustering
from vmflearn.tasks.clustering.methods import PAPER_METHODS
from vmflearn.tasks.clustering.silhouette import silhouettes

SMALLEST_GAP = 1e-9  # Anything less is rounding, of which no share can be closed.


def score(X: NDArray[Any], truth: NDArray[Any] | None, clusterings: Sequence[Clustering]) -> pd.DataFrame:
    """NMI if there are true labels, and the silhouettes of the paper's methods."""
    labelings = np.array([clustering.labels for clustering in clusterings])
    table = pd.DataFrame(map(vars, clusterings)).drop(columns="labels")
    table = table.assign(nmi=np.nan, silhouette=np.nan, classes=0)

    if truth is not None:
        class_names, classes = np.unique(truth, return_inverse=True)
        table["classes"] = len(class_names)
        table["nmi"] = [normalized_mutual_info_score(classes, labels) for labels in labelings]

    in_paper = table["method"].isin(PAPER_METHODS)
    table.loc[in_paper, "silhouette"] = silhouettes(X, labelings[in_paper])
    return table.sort_values(["repeat", "method", "n_components"])


def compare_greedy_variants(scores: pd.DataFrame) -> pd.DataFrame:
    """How far each variant's mean log-likelihood is below the direct fit's, and what it does to NMI."""
    scores = scores[scores["method"].str.match("direct|greedy")].set_index(["method", "n_components", "repeat"])
    likelihood = scores["log_likelihood"].unstack("method")
    nmi = scores["nmi"].unstack("method")
    gaps = likelihood.rsub(likelihood["direct"], axis=0)

    # Against the mean gap, because one repeat's own can be close to zero.
    mean_gap = gaps["greedy"].groupby("n_components").transform("mean")
    gains = gaps.rsub(gaps["greedy"], axis=0)
    closed = gains.div(mean_gap.where(mean_gap > SMALLEST_GAP), axis=0)

    table = pd.DataFrame({"gap": gaps.stack(), "gap_closed": closed.stack(), "nmi": nmi.stack()})
    groups = table.groupby(["method", "n_components"])
    return pd.concat([groups.mean(), groups.std().add_suffix("_sd")], axis=1).reset_index()
