"""The scores of each clustering, and what the variants of greedy merging gain."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import normalized_mutual_info_score

from vmflearn._numerics.validation import unit_rows
from vmflearn.storage import formats
from vmflearn.storage.tables import write_table
from vmflearn.tasks.clustering.clusterings import PAPER_METHODS, Clustering
from vmflearn.tasks.clustering.silhouette import silhouettes


def score(X: NDArray[Any], truth: NDArray[Any] | None, clusterings: dict[str, Any]) -> pd.DataFrame:
    """NMI if there are true labels, and the silhouettes of the paper's methods. `clusterings` is from `as_arrays`."""
    labelings, others = clusterings["labels"], {name: each for name, each in clusterings.items() if name != "labels"}
    table = pd.DataFrame(others).assign(nmi=np.nan, silhouette=np.nan, classes=0)
    if truth is not None:
        classes, codes = np.unique(truth, return_inverse=True)
        table["classes"] = len(classes)
        table["nmi"] = [normalized_mutual_info_score(codes, labels) for labels in labelings]
    in_paper = table["method"].isin(PAPER_METHODS)
    table.loc[in_paper, "silhouette"] = silhouettes(X, labelings[in_paper])
    return table.sort_values(["repeat", "method", "n_components"])


def compare_greedy_variants(scores: pd.DataFrame) -> pd.DataFrame:
    """How far each variant's mean log-likelihood is below the direct fit's, and what it does to NMI."""
    scores = scores[scores["method"].str.match("direct|greedy")].set_index(["method", "n_components", "repeat"])
    likelihood = scores["log_likelihood"].unstack("method")
    gaps = likelihood.rsub(likelihood["direct"], axis=0)
    # Against the mean gap, because one repeat's own can be close to zero.
    usual = gaps["greedy"].groupby("n_components").transform("mean")
    closed = gaps.rsub(gaps["greedy"], axis=0).div(usual.where(usual > 1e-9), axis=0)
    table = pd.DataFrame(
        {"gap": gaps.stack(), "gap_closed": closed.stack(), "nmi": scores["nmi"].unstack("method").stack()}
    )
    groups = table.groupby(["method", "n_components"])
    return pd.concat([groups.mean(), groups.std().add_suffix("_sd")], axis=1).reset_index()


def score_clusterings(
    vectors: Path, clusterings: list[Path], image_scores: Path, image_repeats: Path, greedy_variants: Path
) -> None:
    images, parts = formats.load(vectors), [formats.load(path) for path in clusterings]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in Clustering.__annotations__}
    table = score(unit_rows(images["vectors"], keep_float32=True), images.arrays.get("labels"), columns)
    write_table(image_repeats, table)
    write_table(greedy_variants, compare_greedy_variants(table))
    first = table[(table["repeat"] == 0) & table["method"].isin(PAPER_METHODS)]
    write_table(image_scores, first[["method", "n_components", "bic", "nmi", "silhouette"]])
