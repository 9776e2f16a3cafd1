"""What is known of the texts, images or vectors of a task, apart from their vectors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vmflearn._numerics.validation import Indices
from vmflearn.readers.documents import number_texts
from vmflearn.tasks.common.typicality import number_rows

LONGEST_EXCERPT = 400


class Quotation(TypedDict):
    place: str
    text: str  # the start of it; empty for an item that is no text


@dataclass(frozen=True)
class Items:
    labels: NDArray[Any]  # as text; empty for an item without one
    copies: Indices  # Copies of an item share a number.
    rows: Indices  # where each stands in its file
    names: NDArray[Any]  # empty where the row says it all
    texts: list[str] | None = None

    @classmethod
    def of_texts(cls, texts: Sequence[str], labels: ArrayLike | None = None) -> Self:
        blank = np.full(len(texts), "")
        labels = blank if labels is None else np.asarray(labels, dtype=str)
        return cls(labels, np.array(number_texts(texts)), np.arange(len(texts)), blank, list(texts))

    @classmethod
    def of_vectors(cls, X: NDArray[Any], labels: ArrayLike | None = None, names: ArrayLike | None = None) -> Self:
        blank = np.full(len(X), "")
        labels = blank if labels is None else np.asarray(labels, dtype=str)
        names = blank if names is None else np.asarray(names, dtype=str)
        return cls(labels, number_rows(X), np.arange(len(X)), names)

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def have_names(self) -> bool:
        return bool(self.names[0])

    def place(self, item: int) -> str:
        return str(self.names[item]) or f"row {self.rows[item]}"

    def quotation(self, item: int) -> Quotation:
        text = self.texts[item] if self.texts else ""
        if len(text) > LONGEST_EXCERPT:
            text = f"{text[:LONGEST_EXCERPT]}…"
        return Quotation(place=self.place(item), text=text)
