"""The result of clustering one set of vectors by one method, into one number of clusters."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from vmflearn._mixture import Mixture, information_criterion, log_joints
from vmflearn._numerics.rows import UnitRows
from vmflearn._numerics.validation import Indices


@dataclass(frozen=True)
class Clustering:
    repeat: int
    method: str
    n_components: int
    labels: Indices
    bic: float = np.nan
    log_likelihood: float = np.nan


def from_mixture(repeat: int, method: str, mixture: Mixture, rows: UnitRows) -> Clustering:
    """Score a mixture as it is: a reduced one is not fitted again."""
    joints = log_joints(mixture, rows.cosines(mixture.components.means).T)
    likelihood = float(logsumexp(joints, axis=1).mean())
    bic = information_criterion("bic", likelihood, len(rows), mixture.n_parameters)
    return Clustering(repeat, method, len(mixture), joints.argmax(axis=1), bic, likelihood)
