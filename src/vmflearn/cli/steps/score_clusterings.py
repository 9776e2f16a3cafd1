from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import normalized_mutual_info_score

from vmflearn._numerics.validation import unit_rows
from vmflearn.storage import formats
from vmflearn.storage.tables import write_table
from vmflearn.studies.images.clusterings import PAPER_METHODS, Clustering
from vmflearn.studies.images.scoring import compare_greedy_variants
from vmflearn.studies.images.silhouette import silhouettes


def run(vectors: Path, clusterings: list[Path], image_scores: Path, image_repeats: Path, greedy_variants: Path) -> None:
    images, parts = formats.load(vectors), [formats.load(path) for path in clusterings]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in Clustering.__annotations__}
    labelings = columns.pop("labels")
    table = pd.DataFrame(columns).assign(nmi=np.nan, silhouette=np.nan, classes=0)
    if "labels" in images.arrays:
        truth = np.unique(images["labels"], return_inverse=True)[1]
        table["classes"] = truth.max() + 1
        table["nmi"] = [normalized_mutual_info_score(truth, labels) for labels in labelings]
    in_paper = table["method"].isin(PAPER_METHODS)
    X = unit_rows(images["vectors"], keep_float32=True)
    table.loc[in_paper, "silhouette"] = silhouettes(X, labelings[in_paper])
    table = table.sort_values(["repeat", "method", "n_components"])
    write_table(image_repeats, table)
    write_table(greedy_variants, compare_greedy_variants(table))
    first = table[(table["repeat"] == 0) & table["method"].isin(PAPER_METHODS)]
    write_table(image_scores, first[["method", "n_components", "bic", "nmi", "silhouette"]])
