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
    classes, codes, counts = np.unique(survey.labels, return_inverse=True, return_counts=True)
    groups, folds = np.array(survey.groups), config["text"]["xgboost"]["folds"]
    trained = _least_trained(codes, groups, config, most)
    if trained[rarest := trained.argmin()] >= folds:
        return None
    problem = (
        f"Class {str(classes[rarest])!r} has {counts[rarest]} documents, of which {trained[rarest]} would be "
        f"trained on: too few for the baselines' {folds}-fold cross-validation."
    )
    for fewest in np.unique(counts)[1:]:
        kept = counts[codes] >= fewest
        is_possible = np.sum(counts >= fewest) > 1 and fewest * min(1, most / kept.sum()) >= 2 * folds - 2
        if is_possible and _least_trained(codes[kept], groups[kept], config, most).min() >= folds:
            lost = f"{np.sum(counts < fewest)} of the {len(counts)} classes"
            return f"{problem} Pass --min-class-size {fewest} to leave out {lost}, or --no-baselines."
    return f"{problem} Pass --no-baselines."


def _least_trained(labels: NDArray[Any], groups: NDArray[Any], config: Config, most: int) -> NDArray[Any]:
    text, (classes, codes) = config["text"], np.unique(labels, return_inverse=True)
    how = {key: text[key] for key in ("stratify", "group_repeated_texts")}
    splits = Splitter(config["seed"], **halves(len(codes), most), **how).splits(codes, groups, text["repeats"])
    return np.min([np.bincount(codes[train], minlength=len(classes)) for train, _ in splits], axis=0)
