"""Figure 8: mixtures, their reductions and k-means on one set of vectors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import logsumexp

from vmflearn._mixture import Mixture, information_criterion, log_joint
from vmflearn._validation import Indices

PAPER_METHODS = ["direct", "greedy", "single", "kmedoids", "kmeans", "spherical_kmeans"]


@dataclass(frozen=True)
class Clustering:
    repeat: int
    method: str
    n_components: int
    labels: Indices
    bic: float = np.nan
    log_likelihood: float = np.nan


def from_mixture(repeat: int, method: str, mixture: Mixture, X: NDArray[Any]) -> Clustering:
    """Score a mixture as it is: a reduced one is not fitted again."""
    joint = log_joint(mixture, X)
    log_densities = logsumexp(joint, axis=1)
    bic = information_criterion("bic", log_densities, mixture.n_parameters)
    return Clustering(repeat, method, len(mixture), joint.argmax(axis=1), bic, log_densities.mean())


def as_arrays(clusterings: list[Clustering]) -> dict[str, Any]:
    arrays = {name: np.array([getattr(c, name) for c in clusterings]) for name in Clustering.__annotations__}
    return arrays | {"labels": arrays["labels"].astype(np.int32)}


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
