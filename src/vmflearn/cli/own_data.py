"""Settings for a user's own data: the paper's, scaled down to what the data can bear."""

import math
from pathlib import Path
from typing import Any

from vmflearn.cli.rare_classes import halves, too_rare
from vmflearn.cli.survey import Survey, survey_documents, survey_images, survey_vectors
from vmflearn.engine.reading import reading_of
from vmflearn.engine.settings import Config, defaults, merge, validate
from vmflearn.errors import UserError
from vmflearn.readers import kinds, vectors
from vmflearn.readers.scripts import FOR_OTHER_LANGUAGES, why_not_english

FEWEST = 10
SENTENCES_PER_SHARD, IMAGES_PER_SHARD = 8000, 600
LARGEST_STORED_SIDE = 5000
SPLITTING = {"stratify": True, "group_repeated_texts": True}


def text_settings(path: Path, given: dict[str, Any], others: Config) -> tuple[Survey, Config]:
    """`given` are the command's options, and `others` the settings that will be laid over the result."""
    paper, kind = defaults()["text"], kinds.kind_of(path)
    if kind == kinds.ARRAYS:
        survey = survey_vectors(vectors.read_documents_as_vectors(path))
        settings: Config = {"vectors": str(path), "baselines": []}
    else:
        survey = survey_documents(path, given)
        settings = {"data": str(path), **reading_of("text", given)} | (
            {"baselines": []} if given.get("no_baselines") else {}
        )
        if "vectors" in given:
            vectors.read_documents_as_vectors(given["vectors"])
            settings["vectors"] = str(given["vectors"])
    _require_enough(survey, path, "documents")
    if len(survey.classes) < 2:
        raise UserError(f"Classification needs labels of two or more classes; {path} has {len(survey.classes)}.")
    most = given.get("size", paper["train_size"] + paper["test_size"])
    sizes = halves(survey.size, most)
    train = sizes["train_size"]
    config = validate(merge(merge(defaults(), {"text": settings | SPLITTING}), others))
    # With sizes of the user's own, the run's first job does this check.
    is_halved = not sizes.keys() & others.get("text", {}).keys()
    if is_halved and config["text"]["baselines"] and (problem := too_rare(survey, config, most)):
        raise UserError(problem)
    return survey, settings | sizes | SPLITTING | {
        "max_neighbors": min(paper["max_neighbors"], train),
        "projection_size": min(paper["projection_size"], survey.size),
        "store_distances": train <= LARGEST_STORED_SIDE,
        "shards": max(1, math.ceil(survey.pieces / SENTENCES_PER_SHARD)),
        **({"min_documents": 1} if train < 200 else {}),
        **({"word2vec": {"min_count": 1}} if train < 200 else {}),
    }


def image_settings(path: Path, given: dict[str, Any]) -> tuple[Survey, Config]:
    paper, reading = defaults()["images"], reading_of("images", given)
    size = given.get("size", paper["sample_size"])
    if path.is_file() and kinds.kind_of(path) in {kinds.ARRAYS, kinds.TABLE}:
        survey, key = survey_vectors(vectors.read_images_as_vectors(path, **reading)), "vectors"
    else:
        survey, key = survey_images(path, given, decode_up_to=size + size // 10), "data"
    _require_enough(survey, path, "images")
    used = min(survey.size, size)
    # Twice the classes, as in the paper, but leaving each component a few rows.
    wanted = min(2 * len(survey.classes), 100) or paper["max_components"]
    largest = given.get("max_components", max(3, min(wanted, used // 5), given.get("components", 0)))
    if largest >= used:
        raise UserError(f"--max-components and --components must be below the number of images, {used:,}.")
    return survey, {
        key: str(path),
        **reading,
        "sample_size": used if used < survey.size else None,
        "max_components": largest,
        "split_merge": True,
        "shards": math.ceil(used / IMAGES_PER_SHARD),
    }


def text_warnings(survey: Survey, language: str) -> list[str]:
    """What `inspect` can foresee of a run with the defaults."""
    config, found = merge(defaults(), {"text": SPLITTING}), []
    if len(set(survey.groups)) >= FEWEST and len(survey.classes) > 1:
        found.append(too_rare(survey, config, config["text"]["train_size"] + config["text"]["test_size"]))
    if sign := survey.texts and why_not_english(survey.texts, language):
        problem = f"{sign}, but the default model and MiniLM know only English."
        found.append(f"{problem} Choose another, {FOR_OTHER_LANGUAGES}.")
    return list(filter(None, found))


def _require_enough(survey: Survey, path: Path, items: str) -> None:
    if survey.size < FEWEST:
        raise UserError(f"{path} has {survey.size} usable {items}, but at least {FEWEST} are needed.")
