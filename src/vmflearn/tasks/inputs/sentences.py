"""From documents to the vectors of their sentences."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.encoders.jobs import Embedding, Items, Settings
from vmflearn.encoders.vocabulary import knows_only_english
from vmflearn.readers.scripts import FOR_OTHER_LANGUAGES, why_not_english
from vmflearn.readers.splitting import split_documents
from vmflearn.storage import formats
from vmflearn.storage.files import digest
from vmflearn.tasks.inputs.ordering import as_read


def split_sentences(documents: Path, listing: Path, language: str) -> None:
    corpus = formats.load(documents)
    order = as_read(corpus)
    bags = split_documents([corpus.meta["texts"][at] for at in order], corpus["rows"][order], language)
    sentences = [sentence for bag in bags for sentence in bag]
    keys = [digest(sentence)[:32] for sentence in sentences]
    distinct = dict(zip(keys, sentences, strict=True))
    print(f"{len(sentences)} sentences, {len(distinct)} distinct")
    meta = {"sentences": distinct, "not_english": why_not_english(sentences, language)}
    formats.save(listing, meta, keys=keys, sizes=[len(bag) for bag in bags])


def check_sentence_model(
    listing: Path, manifests: list[Path], check: Path, encoder: Settings, placement: Settings, try_device: bool
) -> str:
    embedding = Embedding(_items(listing, encoder["prompt"]), manifests, **encoder, **placement)
    note, sign = embedding.check(check, try_device), formats.load(listing, only=[]).meta["not_english"]
    if sign and knows_only_english(embedding.folder):
        problem = f"{sign}, but {embedding.name} seems to know only English, so its vectors will mean little."
        warnings.warn(f"{problem} Choose another, {FOR_OTHER_LANGUAGES}.", stacklevel=1)
    return note


def embed_sentences(
    listing: Path,
    manifests: list[Path],
    check: Path,
    vectors: Path,
    shard: int,
    shards: int,
    encoder: Settings,
    placement: Settings,
) -> None:
    items = _items(listing, encoder["prompt"])
    # Each shard takes an equal amount of text, in sentences of like length that need little padding.
    texts = items.read()
    work = np.cumsum([len(texts[key]) + 10 for key in items.keys])
    owners = (work - 1) * shards // work[-1]
    parts = [[items.keys[row] for row in np.flatnonzero(owners == each)] for each in range(shards)]
    Embedding(items, manifests, **encoder, **placement).embed(parts, shard, check, vectors)


def _items(listing: Path, prompt: str | None) -> Items:
    texts = _read(listing)
    keys = sorted(texts, key=lambda key: (len(texts[key]), key))
    return Items("sentences", keys, partial(_read, listing), partial(_encoder, prompt=prompt))


def _read(listing: Path) -> dict[str, str]:
    return formats.load(listing, only=[]).meta["sentences"]


def _encoder(folder: Path, hardware: Any, prompt: str | None) -> Any:
    from vmflearn.encoders.sentences import SentenceEncoder

    return SentenceEncoder(folder, hardware, prompt)
