"""Sentences that many texts share, such as an e-mail's footer. They would cluster the texts by their senders."""

import warnings
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from vmflearn.data.items import Bags, mean_directions
from vmflearn.embedding.embedder import sentence_key
from vmflearn.errors import abbreviated_list

# A sentence counts as repeated if it is in at least so many distinct texts, and in at least this share of them.
FEWEST_TEXTS = 10
LEAST_SHARE = 0.01

SplitTexts = Sequence[Sequence[str]]  # the sentences of each text


def find_repeated(split_texts: SplitTexts) -> list[str]:
    """Their keys, which give no text away. A warning names them. A sentence that is a whole text does not count."""
    distinct = {frozenset(sentences) for sentences in split_texts}
    counts = Counter(sentence for sentences in distinct if len(sentences) > 1 for sentence in sentences)
    least = max(FEWEST_TEXTS, LEAST_SHARE * len(distinct))
    repeated = sorted((sentence for sentence in counts if counts[sentence] >= least), key=lambda s: (-counts[s], s))
    if repeated:
        named = abbreviated_list([f"{sentence[:60]!r} ({counts[sentence]:,} texts)" for sentence in repeated], 5)
        remedy = "--keep-repeated or keep_repeated=True keeps them"
        warnings.warn(f"Sentences that many texts repeat were left out ({remedy}): {named}.", stacklevel=1)
    return [sentence_key(sentence) for sentence in repeated]


def without_repeated(split_texts: SplitTexts, left_out: Collection[str]) -> list[str]:
    """The texts, for their words."""
    kept = _kept(split_texts, left_out)
    return [
        "\n".join(sentences[at] for at in positions) for sentences, positions in zip(split_texts, kept, strict=True)
    ]


def text_directions(bags: Bags, split_texts: SplitTexts, left_out: Collection[str]) -> NDArray[np.float32]:
    """The mean direction of each text's own sentences."""
    if not left_out or not split_texts:
        return mean_directions(bags.vectors, bags.sizes)
    kept = _kept(split_texts, left_out)
    starts = np.cumsum(bags.sizes) - bags.sizes
    rows = [start + position for start, positions in zip(starts, kept, strict=True) for position in positions]
    return mean_directions(bags.vectors[rows], np.array([len(positions) for positions in kept]))


def _kept(split_texts: SplitTexts, left_out: Collection[str]) -> list[list[int]]:
    """A text that has nothing else keeps its repeated sentences."""
    left_out = set(left_out)
    kept = []
    for sentences in split_texts:
        own = [position for position, sentence in enumerate(sentences) if sentence_key(sentence) not in left_out]
        kept.append(own or list(range(len(sentences))))
    return kept
