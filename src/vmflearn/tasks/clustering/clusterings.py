"""The result of clustering one set of vectors by one method, into one number of clusters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import logsumexp

from vmflearn._mixture import Mixture, information_criterion, log_joints
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.validation import Indices

PAPER_METHODS = ["direct", "greedy", "single", "kmedoids", "kmeans", "spherical_kmeans"]


@dataclass(frozen=True)
class Clustering:
    repeat: int
    method: str
    n_components: int
    labels: Indices
    bic: float = np.nan
    log_likelihood: float = np.nan


def from_mixtures(repeat: int, method: str, mixtures: list[Mixture], rows: UnitRows) -> list[Clustering]:
    """Score mixtures as they are: a reduced one is not fitted again. Those of one reduction share most means."""
    means, places = np.unique(np.vstack([each.components.means for each in mixtures]), axis=0, return_inverse=True)
    cosines, found = rows.cosines(means), []
    for mixture, own in zip(mixtures, np.split(places.ravel(), np.cumsum(list(map(len, mixtures[:-1])))), strict=True):
        joints = log_joints(mixture, cosines[own].T)
        likelihood = float(logsumexp(joints, axis=1).mean())
        bic = information_criterion("bic", likelihood, len(rows), mixture.n_parameters)
        found.append(Clustering(repeat, method, len(mixture), joints.argmax(axis=1), bic, likelihood))
    return found


def as_arrays(clusterings: list[Clustering]) -> dict[str, Any]:
    arrays = {name: np.array([getattr(c, name) for c in clusterings]) for name in Clustering.__annotations__}
    return arrays | {"labels": arrays["labels"].astype(np.int32)}
