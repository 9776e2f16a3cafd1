"""The classifier's file in predictors/."""

from pathlib import Path
from typing import cast

from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits, save_fits
from vmflearn.storage.tables import read_result
from vmflearn.tasks.classification.predictor import Classifier
from vmflearn.tasks.common.model_mismatch import least_usual_cosine
from vmflearn.tasks.common.predictor_record import PredictorRecord, RunSettings
from vmflearn.tasks.inputs.corpus import load_corpus


def save_text_predictor(
    fits: Path, origin: Path, ranking: Path, predictor: Path, max_neighbors: int, settings: RunSettings
) -> None:
    fitted, _ = load_fits(fits)
    classifier = Classifier.train(fitted, load_corpus(fits), max_neighbors, read_result(ranking)["method"])

    inputs = formats.load_json(origin)
    record = PredictorRecord(
        least_cosine=least_usual_cosine(fitted.means, fitted.means, is_itself=True),
        model=inputs["model"],
        text_column=inputs["data"].get("text_column"),
        settings=settings,
    )
    save_fits(
        predictor,
        fitted,
        {"method": classifier.method, "k": classifier.k, **record},
        classes=classifier.classes,
        class_names=classifier.class_names,
        logistic=classifier.logistic_weights,
    )


def load_classifier(path: Path) -> tuple[Classifier, PredictorRecord]:
    fits, stored = load_fits(path, "classes", "class_names", "logistic")
    meta = stored.meta
    classifier = Classifier(
        fits, stored["classes"], stored["class_names"], meta["k"], stored["logistic"], meta["method"]
    )
    return classifier, cast(PredictorRecord, meta)
