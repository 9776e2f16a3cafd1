"""Embedding texts and images that are Python objects, with a run's models and store."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vmflearn._numerics.validation import check_flag
from vmflearn.configuration.settings import defaults, merge, validate
from vmflearn.encoders.bags import Bags
from vmflearn.encoders.downloads import fetch_if_absent
from vmflearn.encoders.embedder import Embedded, Placement
from vmflearn.encoders.model_names import MODEL_KINDS, find_model
from vmflearn.encoders.pictures import embed_images
from vmflearn.encoders.texts import Sentences, embed_sentences
from vmflearn.encoders.workload import EncoderSettings
from vmflearn.readers.objects import read_images, read_texts
from vmflearn.readers.splitting import split_documents


@dataclass(frozen=True)
class Options:
    """The arguments of `vmflearn.embed`."""

    model: str | os.PathLike[str] | None = None
    language: str = "en"
    prompt: str | None = None
    keep_markup: bool = False
    device: str = "auto"
    precision: str = "auto"
    cache_dir: str | os.PathLike[str] = ".cache"
    progress: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.model, str | os.PathLike | None):
            raise TypeError(f"model must be a Hugging Face id or a folder, not {type(self.model).__name__}.")
        check_flag(self.keep_markup, "keep_markup")
        check_flag(self.progress, "progress")
        # The others are settings of a run too, and are held to the same rules.
        text = {"language": self.language, "prompt": self.prompt}
        validate(merge(defaults(), {"text": text, "embedding": {"device": self.device, "precision": self.precision}}))


def embed_texts(items: Sequence[Any], options: Options) -> Bags:
    texts = read_texts(items, options.keep_markup)
    return embed_split_texts(split_documents(texts, range(len(texts)), options.language), options)


def embed_split_texts(split_texts: Sequence[Sequence[str]], options: Options) -> Bags:
    sentences = Sentences.of(split_texts, options.language)
    return embed_sentences(sentences, *_encoder("text", options), options.progress)


def embed_pictures(items: Sequence[Any], options: Options) -> Embedded:
    if options.prompt is not None:
        raise ValueError("A prompt is for texts, but these items are images.")
    keys, openers, white_levels = read_images(items)
    embedded = embed_images(keys, openers.copy, *_encoder("images", options), options.progress)
    if white_levels:
        embedded.model["white_levels"] = white_levels
    return embedded


def model_name(study: str, options: Options) -> str:
    return defaults()[study]["model"] if options.model is None else os.fspath(options.model)


def _encoder(study: str, options: Options) -> tuple[EncoderSettings, Placement]:
    cache = Path(options.cache_dir).expanduser()
    model = find_model(model_name(study, options), MODEL_KINDS[study], "model", cache, defaults()["hub"])
    fetch_if_absent(model)
    return EncoderSettings(model, options.precision, options.prompt), Placement(str(cache), options.device)
