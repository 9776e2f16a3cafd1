"""From a Python program's texts, images or vectors to unit rows, made as a run would make them from files."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from vmflearn._numerics.validation import Indices, as_matrix, unit_rows
from vmflearn.configuration.settings import defaults
from vmflearn.encoders import in_memory
from vmflearn.encoders.pictures import embed_images
from vmflearn.encoders.texts import Sentences, embed_sentences
from vmflearn.errors import UserError
from vmflearn.readers import objects
from vmflearn.readers.documents import number_texts
from vmflearn.readers.options import reading_of
from vmflearn.readers.splitting import split_documents
from vmflearn.storage.records import ModelRecord
from vmflearn.tasks.common.predictor_record import PredictorRecord, RunSettings
from vmflearn.tasks.common.repeated_sentences import find_repeated, text_directions, without_repeated
from vmflearn.tasks.common.typicality import number_rows
from vmflearn.tasks.inputs.runs_model import encoder_of


@dataclass(frozen=True)
class Given:
    kind: str  # texts, images or vectors
    items: Any  # a list, or for vectors a matrix
    index: pd.Index
    column: str | None = None  # the name of the Series that they came in

    @classmethod
    def of(cls, items: Any) -> Self:
        if sparse.issparse(items):
            raise TypeError("Pass dense vectors, or cluster sparse rows with VonMisesFisherMixture or SphericalKMeans.")
        if isinstance(items, pd.DataFrame) and items.shape[1] == 1:
            items = items.iloc[:, 0]
        index = items.index if isinstance(items, pd.Series | pd.DataFrame) else None
        column = items.name if isinstance(items, pd.Series) and isinstance(items.name, str) else None

        if _is_matrix(items):
            kind = "vectors"
        else:
            items = objects.as_list(items)
            kind = "vectors" if isinstance(items[0], list | tuple | np.ndarray) else objects.kind_of(items)
        if kind == "vectors":
            # Files of vectors are read in float32 too, so both give the same clusters.
            items = as_matrix(items, "X").astype(np.float32, copy=False)
        return cls(kind, items, pd.RangeIndex(len(items)) if index is None else index, column)


@dataclass(frozen=True)
class EmbeddedItems:
    X: NDArray[Any]
    copies: Indices
    model: ModelRecord
    settings: RunSettings
    texts: list[str] | None = None  # without the repeated sentences
    text_column: list[str] | None = None
    repeated_sentences: list[str] = field(default_factory=list)


def embed_to_fit(given: Given, options: in_memory.Options, keep_repeated: bool) -> EmbeddedItems:
    if given.kind == "vectors":
        X = unit_rows(given.items, keep_float32=True)
        model = ModelRecord(name="given vectors", sha256={})
        return EmbeddedItems(X, number_rows(X), model, _run_settings("images", None, options))

    if given.kind == "images":
        embedded = in_memory.embed_pictures(given.items, options)
        X = unit_rows(embedded.vectors, keep_float32=True)
        return EmbeddedItems(
            X, number_rows(X), embedded.model, _run_settings("images", _place("images", options), options)
        )

    texts = objects.read_texts(given.items, options.keep_markup)
    split_texts = split_documents(texts, range(len(texts)), options.language)
    bags = in_memory.embed_split_texts(split_texts, options)
    assert bags.model
    repeated = [] if keep_repeated else find_repeated(split_texts)
    return EmbeddedItems(
        X=unit_rows(text_directions(bags.vectors, split_texts, repeated), keep_float32=True),
        copies=np.array(number_texts(texts)),
        model=bags.model,
        settings=_run_settings("text", _place("text", options), options),
        texts=without_repeated(split_texts, repeated) if repeated else texts,
        text_column=[given.column] if given.column else None,
        repeated_sentences=repeated,
    )


def embed_new(
    given: Given, run: PredictorRecord, model: str | os.PathLike[str] | None, cache_dir: str | os.PathLike[str]
) -> tuple[NDArray[Any], ModelRecord | None]:
    """Unit rows by the model of the `run`, which is at `model` if that is given, and the record of what made them."""
    if given.kind == "vectors":
        return unit_rows(given.items, keep_float32=True), None

    run = run.copy()
    run["settings"] = run["settings"] | {"cache_dir": os.fspath(cache_dir)}
    encoder, placement = encoder_of(run, os.fspath(model) if model else None)
    # A batch of new texts may all end like images, so the fitted kind decides.
    if "text" not in run["settings"]:
        if given.kind == "texts":
            raise UserError("These clusters are of images, but the new items are texts.")
        keys, openers, _ = objects.read_images(given.items, run["model"].get("white_levels"))
        embedded = embed_images(keys, openers.copy, encoder, placement, show_progress=True)
        return unit_rows(embedded.vectors, keep_float32=True), embedded.model

    settings = run["settings"]["text"]
    texts = objects.read_texts(given.items, settings["keep_markup"])
    split_texts = split_documents(texts, range(len(texts)), settings["language"])
    bags = embed_sentences(Sentences.of(split_texts, settings["language"]), encoder, placement, show_progress=True)
    X = text_directions(bags.vectors, split_texts, run.get("repeated_sentences", []))
    return unit_rows(X, keep_float32=True), bags.model


def _is_matrix(items: Any) -> bool:
    if isinstance(items, pd.DataFrame):
        return all(pd.api.types.is_numeric_dtype(dtype) for dtype in items.dtypes)
    return getattr(items, "ndim", None) == 2


def _place(study: str, options: in_memory.Options) -> str:
    """A model's folder is kept as a whole path, so that it is found from any working folder."""
    name = in_memory.model_name(study, options)
    folder = Path(name).expanduser()
    return str(folder.resolve()) if folder.is_dir() else name


def _run_settings(study: str, model: str | None, options: in_memory.Options) -> RunSettings:
    """Those of a run with the defaults, by which `vmflearn predict` reads and embeds new data."""
    config = defaults()
    section = {**reading_of(study, config[study]), "model": model}
    settings = RunSettings(
        embedding={"precision": options.precision},
        cache_dir=os.fspath(options.cache_dir),
        hub={model: config["hub"][model]} if model and model in config["hub"] else {},
    )
    if study == "text":
        settings["text"] = section | {"language": options.language, "prompt": options.prompt}
    else:
        settings["images"] = section
    return settings
