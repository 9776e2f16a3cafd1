"""From texts to the vectors of their sentences. Only the worker process loads torch."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Self

import numpy as np

from vmflearn.encoders.bags import Bags
from vmflearn.encoders.embedder import Embedder, Placement
from vmflearn.encoders.models import Model
from vmflearn.encoders.vocabulary import knows_only_english
from vmflearn.encoders.workload import Encoder, EncoderSettings, Workload
from vmflearn.readers.scripts import FOR_OTHER_LANGUAGES, why_not_english
from vmflearn.storage.files import digest

if TYPE_CHECKING:
    from vmflearn.encoders.hardware import Hardware


@dataclass(frozen=True)
class Sentences:
    """The sentences of some texts, each known by a key."""

    keys: list[str]  # of all sentences, text by text
    sizes: list[int]  # how many each text has
    distinct: dict[str, str]  # by key
    not_english: str | None  # the sign that they are not English, if there is one

    @classmethod
    def of(cls, split_texts: Sequence[Sequence[str]], language: str) -> Self:
        sentences = [sentence for text in split_texts for sentence in text]
        keys = [digest(sentence)[:32] for sentence in sentences]
        sizes = [len(text) for text in split_texts]
        return cls(keys, sizes, dict(zip(keys, sentences, strict=True)), why_not_english(sentences, language))


def embed_sentences(
    sentences: Sentences, settings: EncoderSettings, placement: Placement, show_progress: bool = False
) -> Bags:
    embedder = Embedder(sentence_workload(sentences.distinct), settings, placement)
    warn_if_only_english(settings.model, sentences.not_english)
    embedded = embedder.embed(sentences.keys, show_progress)
    return Bags(embedded.vectors, np.array(sentences.sizes), embedded.model)


def sentence_workload(distinct: Mapping[str, str]) -> Workload:
    """The sentences are sorted by length, so that those which are embedded together need little padding."""
    keys = sorted(distinct, key=lambda key: (len(distinct[key]), key))
    return Workload("sentences", keys, partial(dict, distinct), _load_encoder)


def warn_if_only_english(model: Model, not_english: str | None) -> None:
    if not_english and knows_only_english(Path(model.folder)):
        problem = f"{not_english}, but {model.name} seems to know only English, so its vectors will mean little."
        warnings.warn(f"{problem} Choose another, {FOR_OTHER_LANGUAGES}.", stacklevel=1)


def _load_encoder(settings: EncoderSettings, hardware: "Hardware") -> Encoder:
    from vmflearn.encoders.sentences import SentenceEncoder

    return SentenceEncoder(Path(settings.model.folder), hardware, settings.prompt)
