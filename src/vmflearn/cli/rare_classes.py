"""Whether the baselines can train on every class, found by making the run's own splits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn.cli.survey import Survey
from vmflearn.configuration.settings import Config
from vmflearn.tasks.classification.splits import Splitter


def halves(available: int, most: int) -> Config:
    used = min(available, most)
    return {"train_size": (used + 1) // 2, "test_size": used // 2}


def too_rare(survey: Survey, config: Config, most: int) -> str | None:
    """A message if a class is too rare for `most` documents, with the remedies that would work for this data."""
    class_names, classes, counts = np.unique(survey.labels, return_inverse=True, return_counts=True)
    copies = np.array(survey.copies)
    folds = config["text"]["xgboost"]["folds"]
    trained = _least_trained(classes, copies, config, most)
    rarest = trained.argmin()
    if trained[rarest] >= folds:
        return None

    problem = (
        f"Class {str(class_names[rarest])!r} has {counts[rarest]} documents, of which {trained[rarest]} would be "
        f"trained on: too few for the baselines' {folds}-fold cross-validation."
    )
    for min_class_size in np.unique(counts)[1:]:
        kept = counts[classes] >= min_class_size
        n_classes_kept = np.sum(counts >= min_class_size)
        # About half of a class is trained on, so one that is much smaller than twice the folds need not be tried.
        smallest_used = min_class_size * min(1, most / kept.sum())
        if n_classes_kept < 2 or smallest_used < 2 * folds - 2:
            continue
        if _least_trained(classes[kept], copies[kept], config, most).min() >= folds:
            lost = f"{len(counts) - n_classes_kept} of the {len(counts)} classes"
            return f"{problem} Pass --min-class-size {min_class_size} to leave out {lost}, or --no-baselines."
    return f"{problem} Pass --no-baselines."


def _least_trained(labels: NDArray[Any], copies: NDArray[Any], config: Config, most: int) -> NDArray[Any]:
    """For each class, the fewest training documents that it has in any split."""
    text = config["text"]
    class_names, classes = np.unique(labels, return_inverse=True)
    splitter = Splitter(
        config["seed"],
        **halves(len(classes), most),
        stratify=text["stratify"],
        group_repeated_texts=text["group_repeated_texts"],
    )
    splits = splitter.splits(classes, copies, text["repeats"])
    return np.min([np.bincount(classes[split.train], minlength=len(class_names)) for split in splits], axis=0)
