"""Settings for a user's own data: the paper's, scaled down to what the data can bear."""

import math
import re
from pathlib import Path
from typing import Any

from vmflearn.cli.survey import Survey, survey_images, survey_table, survey_vectors
from vmflearn.engine.places import PRESETS
from vmflearn.engine.settings import Config, defaults, read_overlay
from vmflearn.errors import UserError
from vmflearn.readers import vectors
from vmflearn.readers.kinds import ARRAYS, kind_of

FEWEST = 10
SENTENCES_PER_SHARD, IMAGES_PER_SHARD = 8000, 600
LARGEST_STORED_SIDE = 5000


def run_name(path: Path) -> str:
    """A name that is safe as a folder, and that cannot overwrite a preset's results."""
    stem = re.sub(r"[^\w-]+", "-", path.resolve().name if path.is_dir() else path.stem).strip("-") or "data"
    taken = {*PRESETS, *(read_overlay(preset).get("name") for preset in PRESETS)}
    return f"my-{stem}" if stem in taken else stem


def text_settings(
    path: Path, given_vectors: Path | None, baselines: bool, size: int | None, reading: dict[str, Any]
) -> tuple[Survey, Config]:
    paper, only_vectors = defaults()["text"], kind_of(path) == ARRAYS
    if only_vectors:
        survey = survey_vectors(vectors.read_documents_as_vectors(path))
        settings: Config = {"vectors": str(path), "baselines": []}
    else:
        survey = survey_table(path, **reading)
        settings = {"data": str(path), **reading} | ({} if baselines else {"baselines": []})
        if given_vectors:
            vectors.read_documents_as_vectors(given_vectors)
            settings["vectors"] = str(given_vectors)
    _require_enough(survey, path, "documents")
    if len(survey.classes) < 2:
        raise UserError(f"Classification needs labels of two or more classes; {path} has {len(survey.classes)}.")
    used = min(survey.size, size or paper["train_size"] + paper["test_size"])
    train = (used + 1) // 2
    if baselines and not only_vectors:
        _require_folds(survey, train, paper["xgboost"]["folds"])
    return survey, settings | {
        "train_size": train,
        "test_size": used - train,
        "stratify": True,
        "max_neighbors": min(paper["max_neighbors"], train),
        "projection_size": min(paper["projection_size"], survey.size),
        "store_distances": train <= LARGEST_STORED_SIDE,
        "shards": max(1, math.ceil(survey.pieces / SENTENCES_PER_SHARD)),
        **({"min_documents": 1} if train < 200 else {}),
        **({"word2vec": {"min_count": 1}} if train < 200 else {}),
    }


def image_settings(path: Path, size: int | None, max_components: int | None) -> tuple[Survey, Config]:
    paper = defaults()["images"]
    size = size or paper["sample_size"]
    if kind_of(path) == ARRAYS:
        survey, key = survey_vectors(vectors.read_images_as_vectors(path)), "vectors"
    else:
        survey, key = survey_images(path, decode_up_to=size + size // 10), "data"
    _require_enough(survey, path, "images")
    used = min(survey.size, size)
    # Twice the classes, as in the paper, but leaving each component a few rows.
    wanted = min(2 * len(survey.classes), 100) or paper["max_components"]
    largest = max_components or max(3, min(wanted, used // 5))
    if largest >= used:
        raise UserError(f"--max-components must be below the number of images, {used:,}.")
    return survey, {
        key: str(path),
        "sample_size": used if used < survey.size else None,
        "max_components": largest,
        "split_merge": True,
        "shards": math.ceil(used / IMAGES_PER_SHARD),
    }


def _require_enough(survey: Survey, path: Path, items: str) -> None:
    if survey.size < FEWEST:
        raise UserError(f"{path} has {survey.size} usable {items}, but at least {FEWEST} are needed.")


def _require_folds(survey: Survey, train: int, folds: int) -> None:
    label, count = min(survey.classes.items(), key=lambda item: item[1])
    if (trained := count * train // survey.size) < folds:
        raise UserError(
            f"Class {label!r} has {count} documents, of which {trained} would be trained on: too few for "
            f"{folds}-fold cross-validation. Remove or merge it, or pass --no-baselines."
        )
