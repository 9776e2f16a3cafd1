"""A classifier trained on all of a run's documents. It is made of plain arrays, so that storing it needs no pickle."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.errors import UserError
from vmflearn.tasks.classification import knn, logistic
from vmflearn.tasks.classification.methods import ON_DISTANCES
from vmflearn.tasks.classification.typicality import calibrate, nearest_class
from vmflearn.tasks.common.items import Items
from vmflearn.tasks.common.typicality import number_rows


@dataclass(frozen=True)
class Classifier:
    fits: VonMisesFisher  # of the training documents
    classes: Indices
    class_names: NDArray[Any]
    k: dict[str, int]  # for each distance
    logistic_weights: Floats
    method: str  # the one that it uses unless it is told another

    @classmethod
    def train(cls, fits: VonMisesFisher, corpus: Items, max_neighbors: int, best_first: Iterable[str]) -> Self:
        """It will use the first of the methods `best_first` that it can store."""
        class_names, classes = np.unique(corpus.labels, return_inverse=True)
        k = {
            method.name: knn.choose_k(fits, classes, corpus.copies, max_neighbors, method.name)
            for method in ON_DISTANCES
            if not method.is_sampled
        }
        weights = logistic.fit_tuned(fits.means, classes, corpus.copies, len(class_names))
        best = next(name for name in best_first if name in k or name == "logistic")
        return cls(fits, classes, class_names, k, weights, best)

    def require_method(self, method: str) -> None:
        known = [*self.k, "logistic"]
        if method not in known:
            raise UserError(f"This run cannot predict by {method!r}. Choose among {', '.join(known)}.")

    def predict(self, new: VonMisesFisher, method: str | None = None) -> pd.DataFrame:
        """The `predicted` label, its `confidence`, and the `typicality` of each document whose fit is in `new`."""
        method = method or self.method
        self.require_method(method)
        if method == "logistic":
            logs = logistic.log_probabilities(self.logistic_weights, new.means)
            predicted = logs.argmax(axis=1)
            confidence = np.exp(logs.max(axis=1))
        else:
            votes = knn.neighbor_classes(self.fits, self.classes, new, self.k[method], metric=method)
            predicted = knn.vote(votes)[-1]
            confidence = np.mean(votes == predicted[:, None], axis=1)

        means = self.fits.means
        held_out = calibrate(means, self.classes, number_rows(means))
        typicality = held_out.typicality(*nearest_class(means, self.classes, new.means))
        return pd.DataFrame(
            {"predicted": self.class_names[predicted], "confidence": confidence.round(4), "typicality": typicality}
        )
