from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.encoders.jobs import Embedding, Items
from vmflearn.storage import formats


def run(listing: Path, check: Path, vectors: Path, shard: int, shards: int, **settings: Any) -> None:
    items = sentences(listing, settings["prompt"])
    # Each shard takes an equal amount of text, in sentences of like length that need little padding.
    texts = items.read()
    work = np.cumsum([len(texts[key]) + 10 for key in items.keys])
    mine = np.flatnonzero((work - 1) * shards // work[-1] == shard)
    Embedding(items, **settings).embed([items.keys[row] for row in mine], shard, check, vectors)


def sentences(listing: Path, prompt: str | None) -> Items:
    texts = _read(listing)
    keys = sorted(texts, key=lambda key: (len(texts[key]), key))
    return Items("sentences", keys, partial(_read, listing), partial(_encoder, prompt=prompt))


def _read(listing: Path) -> dict[str, str]:
    return formats.load(listing, only=[]).meta["sentences"]


def _encoder(folder: Path, hardware: Any, prompt: str | None) -> Any:
    from vmflearn.encoders.sentences import SentenceEncoder

    return SentenceEncoder(folder, hardware, prompt)
