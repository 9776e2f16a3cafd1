"""The two orders of the documents.

Sentence vectors, given or embedded, follow the files that the documents were read from. The corpus has an order of its
own, in which the paper's data is sorted by content. Its `positions` say where each document stood as it was read.
"""

from pathlib import Path

import numpy as np

from vmflearn._numerics.validation import Indices
from vmflearn.storage import formats


def as_read(corpus: formats.Stored) -> Indices:
    """The indices that put the corpus back in the order of its files."""
    return np.argsort(corpus["positions"])


def load_sentence_vectors(vectors: Path, documents: Path) -> formats.Stored:
    """The `vectors` and `sizes` of the documents, in the order of the corpus."""
    stored, positions = formats.load(vectors), formats.load(documents, ["positions"])["positions"]
    if np.array_equal(positions, np.arange(len(positions))):
        return stored
    bags = np.split(stored["vectors"], np.cumsum(stored["sizes"])[:-1])
    arrays = {"vectors": np.concatenate([bags[at] for at in positions]), "sizes": stored["sizes"][positions]}
    return formats.Stored(arrays, stored.meta)
