"""The clusters' file in predictors/."""

from pathlib import Path
from typing import cast

from vmflearn.storage import formats
from vmflearn.storage.distributions import load_fits
from vmflearn.tasks.clustering.predictor import ClusterPredictor
from vmflearn.tasks.common.predictor_record import PredictorRecord


def save_cluster_predictor(path: Path, predictor: ClusterPredictor, record: PredictorRecord) -> None:
    formats.save(path, dict(record), **predictor.as_arrays())


def load_cluster_predictor(path: Path) -> tuple[ClusterPredictor, PredictorRecord]:
    _, stored = load_fits(path, "weights", "usual_labels")
    return ClusterPredictor.from_arrays(stored.arrays), cast(PredictorRecord, stored.meta)
