from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vmflearn.cli.embedding import embed_shard
from vmflearn.data import storage


def run(listing: Path, vectors: Path, shard: int, shards: int, cache: str, **embedding: Any) -> None:
    sentences = storage.load(listing, only=[]).meta["sentences"]
    # Each shard takes an equal amount of text, in sentences of like length that need little padding.
    keys = sorted(sentences, key=lambda key: (len(sentences[key]), key))
    work = np.cumsum([len(sentences[key]) + 10 for key in keys])
    mine = np.flatnonzero((work - 1) * shards // work[-1] == shard)
    chosen = {keys[row]: sentences[keys[row]] for row in mine}
    embed_shard(
        "sentences", chosen, partial(_load, prompt=embedding["prompt"]), vectors, cache=Path(cache), **embedding
    )


def _load(folder: Path, device: str, precision: str, prompt: str | None) -> Any:
    from vmflearn.encoders.hardware import choose_hardware
    from vmflearn.encoders.sentences import SentenceEncoder

    return SentenceEncoder(folder, choose_hardware(device, precision), prompt)
