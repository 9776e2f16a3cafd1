"""Loading the documents and their sentence vectors, which are stored in two orders.

Sentence vectors, given or embedded, follow the files that the documents were read from. The corpus has an order of its
own, in which the paper's data is sorted by content. Its `positions` say where each document stood as it was read.
"""

from pathlib import Path

import numpy as np

from vmflearn._numerics.validation import Indices
from vmflearn.encoders.bags import Bags
from vmflearn.storage import formats
from vmflearn.tasks.common.items import Items


def load_corpus(documents: Path) -> Items:
    """The file of the documents' fits can be loaded too, but has no texts."""
    stored = formats.load(documents, ["labels", "groups", "rows", "names"])
    return Items(stored["labels"], stored["groups"], stored["rows"], stored["names"], stored.meta.get("texts"))


def order_as_read(documents: Path) -> Indices:
    """The indices that put the corpus back in the order of its files."""
    return np.argsort(formats.load(documents, ["positions"])["positions"])


def load_bags(vectors: Path, documents: Path) -> Bags:
    """In the order of the corpus."""
    stored = formats.load(vectors)
    bags = Bags(stored["vectors"], stored["sizes"], stored.meta["model"])
    positions = formats.load(documents, ["positions"])["positions"]
    if np.array_equal(positions, np.arange(len(positions))):
        return bags

    as_read = bags.as_list()
    return Bags(np.concatenate([as_read[position] for position in positions]), bags.sizes[positions], bags.model)
