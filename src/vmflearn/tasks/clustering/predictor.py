"""The mixture at the chosen K, with all that is needed to apply it."""

import warnings
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._em import VonMisesFisherMixture
from vmflearn._mixture import Mixture
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.tasks.common.sampling import stream
from vmflearn.tasks.common.typicality import Assign, Calibration


@dataclass(frozen=True)
class ClusterPredictor:
    mixture: Mixture
    usual_labels: list[str]  # the commonest in each cluster; empty where none of its items has one
    words: list[str]  # of each cluster, if the items are texts
    held_out: Calibration | None  # Version 0.1.0 stored none.

    def predict(self, X: NDArray[Any]) -> pd.DataFrame:
        """For each unit row, its `predicted` cluster, with its `probability` and `typicality`."""
        clusters, cosines = most_probable(self.mixture, X)
        table = pd.DataFrame({"predicted": clusters, "probability": self.mixture.predict_proba(X).max(axis=1).round(4)})
        if any(self.usual_labels):
            table["usual_label"] = np.array(self.usual_labels)[clusters]
        if any(self.words):
            table["words"] = np.array(self.words)[clusters]

        if self.held_out is None:
            message = "This run is too old for a typicality. Run it again: nothing is embedded twice."
            warnings.warn(message, stacklevel=1)
            return table.assign(typicality=np.nan)
        return table.assign(typicality=self.held_out.typicality(clusters, cosines))


def most_probable(mixture: Mixture, X: NDArray[Any]) -> tuple[Indices, Floats]:
    """Each unit row's component, and its cosine with that component's mean."""
    components = mixture.predict(X)
    return components, np.vecdot(X, mixture.components.means[components])


def calibrate(mixture: Mixture, X: NDArray[Any], copies: Indices, shared_concentration: bool, seed: int) -> Calibration:
    """Each fold's EM starts from the run's mixture, so that its components keep their numbers."""
    em = VonMisesFisherMixture(len(mixture), init=mixture, shared_concentration=shared_concentration, split_merge=False)

    def fit(rows: Indices) -> Assign:
        # EM needs as many rows as components, so too few are repeated.
        rows = np.tile(rows, len(mixture) // len(rows) + 1)
        # It warns of a component whose rows were all left out, which is no fault here.
        with warnings.catch_warnings(action="ignore"):
            em.fit(X[rows])
        return partial(most_probable, em.mixture_)

    return Calibration.cross_fit(X, copies, fit, stream(seed, "typicality"))
