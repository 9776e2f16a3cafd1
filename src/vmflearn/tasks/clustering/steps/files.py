"""The files that pass between the steps of clustering."""

from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import unit_rows
from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits, save_fits
from vmflearn.storage.files import digest
from vmflearn.tasks.clustering.choice import Choice
from vmflearn.tasks.clustering.clusterings import Clustering
from vmflearn.tasks.clustering.model import Fit
from vmflearn.tasks.common.items import Items
from vmflearn.tasks.common.typicality import Calibration
from vmflearn.tasks.inputs.corpus import load_corpus

FIELDS = [field.name for field in fields(Clustering)]


def load_unit_rows(vectors: Path) -> NDArray[Any]:
    return unit_rows(formats.load(vectors, ["vectors"])["vectors"], keep_float32=True)


def load_items(vectors: Path, documents: list[Path], X: NDArray[Any]) -> Items:
    """`documents` has the corpus, if the items are texts."""
    if documents:
        return load_corpus(documents[0])
    stored = formats.load(vectors, ["labels", "names"])
    return Items.of_vectors(X, stored.arrays.get("labels"), stored["names"])


def as_arrays(clusterings: Sequence[Clustering]) -> dict[str, Any]:
    arrays = {name: np.array([getattr(clustering, name) for clustering in clusterings]) for name in FIELDS}
    arrays["labels"] = arrays["labels"].astype(np.int32)
    return arrays


def load_clusterings(path: Path) -> list[Clustering]:
    stored = formats.load(path, FIELDS)
    return [Clustering(*values) for values in zip(*(stored[name] for name in FIELDS), strict=True)]


def save_fit(path: Path, fit: Fit) -> None:
    save_fits(
        path,
        fit.mixture.components,
        {"reason": fit.choice.reason, "curve": fit.choice.curve.to_dict("list")},
        weights=fit.mixture.weights,
        held_out_groups=fit.held_out.groups,
        held_out_cosines=fit.held_out.cosines,
    )


def load_fit(path: Path) -> Fit:
    components, stored = load_fits(path)
    return Fit(
        Mixture(components, stored["weights"]),
        Calibration(stored["held_out_groups"], stored["held_out_cosines"]),
        Choice(len(components), stored.meta["reason"], pd.DataFrame(stored.meta["curve"])),
    )


def fit_id(mixture: Mixture) -> str:
    """Tells this fit from others. It starts with a word, or a spreadsheet might take it for a number."""
    # Few numbers with few digits, so that another machine's rounding seldom changes it.
    outline = np.column_stack([mixture.weights, mixture.components.means.sum(axis=1)]).round(2)
    return f"fit-{digest(outline.tolist())[:10]}"
