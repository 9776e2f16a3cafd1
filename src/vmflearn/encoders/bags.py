"""Texts as bags of sentence vectors."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.storage.records import ModelRecord


@dataclass(frozen=True)
class Bags:
    vectors: NDArray[Any]  # of all sentences, text by text
    sizes: Indices  # how many sentences each text has
    model: ModelRecord | None = None

    def as_list(self) -> list[NDArray[Any]]:
        return np.split(self.vectors, np.cumsum(self.sizes)[:-1])
