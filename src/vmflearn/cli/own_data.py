"""Settings for a user's own data: the paper's, scaled down to what the data can bear."""

import math
import re
from pathlib import Path
from typing import Any

from vmflearn.cli.rare_classes import halves, too_rare
from vmflearn.cli.survey import Survey, only_one, survey_any, survey_documents, survey_images, survey_vectors
from vmflearn.configuration.settings import Config, defaults, merge, validate
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import kinds, vectors
from vmflearn.readers.options import reading_of
from vmflearn.readers.scripts import FOR_OTHER_LANGUAGES, why_not_english

FEWEST, MOST_OPENED = 10, 10_000
USUAL_PROMPTS = {"e5": "query: ", "nomic": "classification: "}
SENTENCES_PER_SHARD, IMAGES_PER_SHARD = 8000, 600
LARGEST_STORED_SIDE = 5000
SPLITTING = {"stratify": True, "group_repeated_texts": True}


def text_settings(paths: list[Path], given: dict[str, Any], others: Config) -> tuple[Survey, Config]:
    """`given` are the command's options, and `others` the settings that will be laid over the result."""
    paper = defaults()["text"]
    if kinds.kind_of(paths[0]) == kinds.ARRAYS:
        survey = survey_vectors(vectors.read_documents_as_vectors(only_one(paths)))
        settings: Config = {"vectors": str(paths[0]), "baselines": []}
    else:
        survey = survey_documents(paths, given)
        settings = _texts(paths, given) | ({"baselines": []} if given.get("no_baselines") else {})
    _require_enough(survey, paths)
    if len(survey.classes) < 2:
        problem = (
            f"Classification needs labels of two or more classes; {abbreviated_list(paths)} has {len(survey.classes)}."
        )
        raise UserError(f"{problem} `vmflearn cluster` needs none.")
    most = given.get("size", paper["train_size"] + paper["test_size"])
    sizes = halves(survey.size, most)
    train = sizes["train_size"]
    config = validate(merge(merge(defaults(), {"text": settings | SPLITTING}), others))
    # With sizes of the user's own, the run's first job does this check.
    is_halved = not sizes.keys() & others.get("text", {}).keys()
    if is_halved and config["text"]["baselines"] and (rarity := too_rare(survey, config, most)):
        raise UserError(rarity)
    return survey, settings | sizes | SPLITTING | {
        "max_neighbors": min(paper["max_neighbors"], train),
        "projection_size": min(paper["projection_size"], survey.size),
        "store_distances": train <= LARGEST_STORED_SIDE,
        "shards": max(1, math.ceil(survey.pieces / SENTENCES_PER_SHARD)),
        **({"min_documents": 1} if train < 200 else {}),
        **({"word2vec": {"min_count": 1}} if train < 200 else {}),
    }


def image_settings(paths: list[Path], given: dict[str, Any]) -> tuple[Survey, Config]:
    size = given.get("size", defaults()["images"]["sample_size"])
    if paths[0].is_file() and kinds.kind_of(paths[0]) in {kinds.ARRAYS, kinds.TABLE}:
        survey = survey_vectors(vectors.read_images_as_vectors(only_one(paths), **reading_of("images", given)))
    else:
        survey = survey_images(paths, given, decode_up_to=size + size // 10)
    _require_enough(survey, paths)
    used = min(survey.size, size)
    fitting = {"max_components": _most_components(survey, used, given), "split_merge": True}
    return survey, _images(paths, given, survey, used) | fitting


def cluster_settings(paths: list[Path], given: dict[str, Any]) -> tuple[Survey, Config, Config]:
    """The settings of the data, which are those of `text` or of `images`, and the settings of `cluster`."""
    survey = survey_any(paths, given, decode_up_to=given.get("size", MOST_OPENED) * 11 // 10)
    _require_enough(survey, paths)
    used = min(survey.size, given.get("size", survey.size))
    if survey.content == "texts":
        shards = math.ceil(survey.pieces * used / survey.size / SENTENCES_PER_SHARD)
        data = _texts(paths, given) | {"shards": shards} | ({"sample_size": used} if used < survey.size else {})
    else:
        data = _images(paths, given, survey, used)
    cluster = {"enabled": True, "max_components": _most_components(survey, used, given)}
    if "components" in given:
        cluster["components"] = given["components"]
    if "concentration" in given:
        cluster["shared_concentration"] = given["concentration"] == "shared"
    return survey, data, cluster


def _texts(paths: list[Path], given: dict[str, Any]) -> Config:
    settings = {"data": _as_setting(paths), **reading_of("text", given)}
    if "vectors" in given:
        vectors.read_documents_as_vectors(given["vectors"])
        settings["vectors"] = str(given["vectors"])
    return settings


def _images(paths: list[Path], given: dict[str, Any], survey: Survey, used: int) -> Config:
    return {
        "vectors" if survey.content == "vectors" else "data": _as_setting(paths),
        **reading_of("images", given),
        "sample_size": used if used < survey.size else None,
        "shards": math.ceil(used / IMAGES_PER_SHARD),
    }


def _as_setting(paths: list[Path]) -> str | list[str]:
    return str(paths[0]) if len(paths) == 1 else list(map(str, paths))


def _most_components(survey: Survey, used: int, given: dict[str, Any]) -> int:
    """Twice the classes, as in the paper, but leaving each component a few rows."""
    wanted = min(2 * len(survey.classes), 100) or defaults()["images"]["max_components"]
    distinct = min(used, len(set(survey.groups)) or used)
    largest = given.get("max_components", max(3, min(wanted, distinct // 5), given.get("components", 0)))
    if largest >= distinct:
        problem = f"must be below the number of distinct {survey.content}, {distinct:,}"
        raise UserError(f"--max-components and --components {problem}.")
    return int(largest)


def prompt_hint(model: str) -> str | None:
    """Some models were trained with a prompt before every text, but do not say so in their files."""
    words = re.split(r"[^a-z0-9]+", Path(model).name.lower())
    if "instruct" in words or not (prompt := next(filter(None, map(USUAL_PROMPTS.get, words)), None)):
        return None
    return f"{model} was trained with a prompt before each text. Pass --prompt '{prompt}', or --prompt '' for none."


def text_warnings(survey: Survey, language: str) -> list[str]:
    """What `inspect` can foresee of a run with the defaults."""
    config, found = merge(defaults(), {"text": SPLITTING}), []
    if len(set(survey.groups)) >= FEWEST and len(survey.classes) > 1 and len(survey.labels) == survey.size:
        found.append(too_rare(survey, config, config["text"]["train_size"] + config["text"]["test_size"]))
    if sign := survey.texts and why_not_english(survey.texts, language):
        problem = f"{sign}, but the default model and MiniLM know only English."
        found.append(f"{problem} Choose another, {FOR_OTHER_LANGUAGES}.")
    return list(filter(None, found))


def _require_enough(survey: Survey, paths: list[Path]) -> None:
    if survey.size < FEWEST:
        raise UserError(
            f"{abbreviated_list(paths)} has {survey.size} usable {survey.content}, but at least {FEWEST} are needed."
        )
