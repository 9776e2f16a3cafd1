"""The clusters' file in predictors/."""

from pathlib import Path
from typing import cast

from vmflearn._mixture import Mixture
from vmflearn.storage.distributions import load_fits, save_fits
from vmflearn.tasks.clustering.predictor import ClusterPredictor
from vmflearn.tasks.common.predictor_record import PredictorRecord
from vmflearn.tasks.common.typicality import Calibration


def save_cluster_predictor(path: Path, predictor: ClusterPredictor, record: PredictorRecord) -> None:
    assert predictor.held_out
    save_fits(
        path,
        predictor.mixture.components,
        dict(record),
        weights=predictor.mixture.weights,
        usual_labels=predictor.usual_labels,
        words=predictor.words,
        held_out_groups=predictor.held_out.groups,
        held_out_cosines=predictor.held_out.cosines,
    )


def load_cluster_predictor(path: Path) -> tuple[ClusterPredictor, PredictorRecord]:
    """Version 0.1.0 stored no words, and nothing for typicality."""
    components, stored = load_fits(path, "weights", "usual_labels")
    words = stored["words"].tolist() if "words" in stored.arrays else []
    held_out = None
    if "held_out_groups" in stored.arrays:
        held_out = Calibration(stored["held_out_groups"], stored["held_out_cosines"])

    mixture = Mixture(components, stored["weights"])
    predictor = ClusterPredictor(mixture, stored["usual_labels"].tolist(), words, held_out)
    return predictor, cast(PredictorRecord, stored.meta)
