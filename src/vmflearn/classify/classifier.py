"""A classifier trained on all documents. It is made of plain arrays, so that storing it needs no pickle."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from vmflearn._distribution import VonMisesFisher
from vmflearn._numerics.validation import Floats, Indices
from vmflearn.classify import knn, logistic
from vmflearn.classify.methods import ON_DISTANCES
from vmflearn.data.items import Bags, Items, number_rows
from vmflearn.embedding.preparation import Preparation
from vmflearn.errors import UserError
from vmflearn.storage import formats, migrations
from vmflearn.storage.distributions import load_fits
from vmflearn.typicality import calibrate_classes, nearest_class

FILE = "predictors/text.npz"


@dataclass(frozen=True)
class Classifier:
    fits: VonMisesFisher  # of the training documents
    classes: Indices
    class_names: NDArray[Any]
    k: dict[str, int]  # for each distance
    logistic_weights: Floats
    method: str  # the one that it uses unless it is told another
    max_concentration: float
    preparation: Preparation

    @classmethod
    def train(
        cls,
        fits: VonMisesFisher,
        corpus: Items,
        best_first: Iterable[str],
        max_neighbors: int,
        max_concentration: float,
        preparation: Preparation,
    ) -> Self:
        """It will use the first of the methods `best_first` that it can store."""
        class_names, classes = np.unique(corpus.labels, return_inverse=True)
        k = {
            method.name: knn.choose_k(fits, classes, corpus.copies, max_neighbors, method.name)
            for method in ON_DISTANCES
            if not method.is_sampled
        }
        weights = logistic.fit_tuned(fits.means, classes, corpus.copies, len(class_names))
        best = next(name for name in best_first if name in k or name == "logistic")
        return cls(fits, classes, class_names, k, weights, best, max_concentration, preparation)

    def save(self, folder: Path) -> None:
        preparation = asdict(self.preparation.portable())
        meta = {
            "method": self.method,
            "k": self.k,
            "max_concentration": self.max_concentration,
            "preparation": preparation,
        }
        formats.save(
            folder / FILE,
            meta,
            formats.PREDICTOR_VERSION,
            means=self.fits.means,
            concentrations=self.fits.concentrations,
            classes=self.classes,
            class_names=self.class_names,
            logistic=self.logistic_weights,
        )

    @classmethod
    def load(cls, folder: Path) -> Self:
        fits, stored = load_fits(folder / FILE, "classes", "class_names", "logistic")
        meta = (
            stored.meta if stored.version == formats.PREDICTOR_VERSION else migrations.upgrade_classifier(stored.meta)
        )
        preparation = Preparation(**meta["preparation"])
        arrays = (stored["classes"], stored["class_names"], meta["k"], stored["logistic"])
        return cls(fits, *arrays, meta["method"], meta["max_concentration"], preparation)

    def require_method(self, method: str) -> None:
        known = [*self.k, "logistic"]
        if method not in known:
            raise UserError(f"This run cannot predict by {method!r}. Choose among {', '.join(known)}.")

    def predict(self, bags: Bags, method: str | None = None, trusted: bool = False) -> pd.DataFrame:
        """The `predicted` label, its `confidence`, and the `typicality` of each new document.

        If its vectors are `trusted`, a doubt about their model only warns.
        """
        method = method or self.method
        self.require_method(method)
        new = knn.fit_quietly(bags.as_list(), self.max_concentration)
        self.preparation.require_same_model(new.means, bags.model, self.fits.means, trusted)
        if method == "logistic":
            logs = logistic.log_probabilities(self.logistic_weights, new.means)
            predicted = logs.argmax(axis=1)
            confidence = np.exp(logs.max(axis=1))
        else:
            votes = knn.neighbor_classes(self.fits, self.classes, new, self.k[method], metric=method)
            predicted = knn.vote(votes)[-1]
            confidence = np.mean(votes == predicted[:, None], axis=1)

        means = self.fits.means
        held_out = calibrate_classes(means, self.classes, number_rows(means))
        typicality = held_out.typicality(*nearest_class(means, self.classes, new.means))
        return pd.DataFrame(
            {"predicted": self.class_names[predicted], "confidence": confidence.round(4), "typicality": typicality}
        )
