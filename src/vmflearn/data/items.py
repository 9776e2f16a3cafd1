"""Texts, images or vectors as they were read, with what is known of each."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol, Self, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vmflearn._numerics.numbering import number_distinct
from vmflearn._numerics.sphere import directions
from vmflearn._numerics.validation import Indices, unit_rows
from vmflearn.data.labels import rename
from vmflearn.data.table import Table
from vmflearn.storage.formats import DataRecord, ModelRecord

LONGEST_EXCERPT = 400


@dataclass(frozen=True)
class Bags:
    """Vectors by item. A text has one for each sentence, and any other item has one."""

    vectors: NDArray[Any]  # of all sentences, text by text
    sizes: Indices  # how many sentences each text has
    model: ModelRecord | None = None

    def as_list(self) -> list[NDArray[Any]]:
        return np.split(self.vectors, np.cumsum(self.sizes)[:-1])

    def take(self, positions: Indices) -> Self:
        bags = self.as_list()
        return replace(self, vectors=np.concatenate([bags[at] for at in positions]), sizes=self.sizes[positions])


class Quotation(TypedDict):
    place: str
    text: str  # the start of it; empty for an item that is no text


class Images(Protocol):
    """Images are decoded only when their turn comes, to spare memory."""

    @property
    def keys(self) -> list[str]:
        """A hash of each, under which its vector is remembered."""

    @property
    def white_levels(self) -> dict[str, float]:
        """By which scans were scaled."""

    def openers(self) -> Sequence[Callable[[], Any]]:
        """Each gives a PIL image. The process that embeds calls this, since an open archive cannot be sent there."""


@dataclass(frozen=True)
class Items:
    """They are `texts` or `images` to embed, or else come with their vectors as `bags`. Texts may have both."""

    labels: NDArray[Any]  # as text; empty for an item without one
    copies: Indices  # Copies of an item share a number.
    rows: Indices  # where each stands in its file
    names: NDArray[Any]  # empty where the row says it all
    texts: list[str] | None = None
    images: Images | None = None
    bags: Bags | None = None
    given_index: Any = None  # of the Series or DataFrame that they came in

    # What is known of their files.
    record: DataRecord = field(default_factory=lambda: DataRecord(name="", sha256={}, class_counts={}, notes=[]))
    reading: dict[str, Any] = field(default_factory=dict)  # the options by which more of the same can be read
    summary: list[str] = field(default_factory=list)  # for the console
    notes: list[str] = field(default_factory=list)  # on how they were read; the record gets them too
    files: list[Path] = field(default_factory=list)  # the one that each item is from
    tables: dict[Path, Table] = field(default_factory=dict)
    class_numbers: dict[str, str] = field(default_factory=dict)  # where a file stores numbers, and names them

    @classmethod
    def of_texts(cls, texts: Sequence[str], labels: ArrayLike | None = None) -> Self:
        blank = np.full(len(texts), "")
        labels = blank if labels is None else np.asarray(labels, dtype=str)
        return cls(labels, np.array(number_texts(texts)), np.arange(len(texts)), blank, list(texts))

    @classmethod
    def of_images(cls, images: Images) -> Self:
        blank = np.full(len(images.keys), "")
        return cls(blank, np.array(number_distinct(images.keys)), np.arange(len(blank)), blank, images=images)

    @classmethod
    def of_vectors(cls, X: NDArray[Any], labels: ArrayLike | None = None) -> Self:
        blank = np.full(len(X), "")
        labels = blank if labels is None else np.asarray(labels, dtype=str)
        return cls(labels, number_rows(X), np.arange(len(X)), blank, bags=Bags(X, np.ones(len(X), int)))

    def __len__(self) -> int:
        return len(self.labels)

    @property
    def kind(self) -> str:
        if self.texts:
            return "texts"
        return "images" if self.images else "vectors"

    @property
    def have_names(self) -> bool:
        return bool(self.names[0])

    @property
    def places(self) -> list[str]:
        return [self.place(item) for item in range(len(self))]

    def place(self, item: int) -> str:
        return str(self.names[item]) or f"row {self.rows[item]}"

    def quotation(self, item: int) -> Quotation:
        text = self.texts[item] if self.texts else ""
        if len(text) > LONGEST_EXCERPT:
            text = f"{text[:LONGEST_EXCERPT]}…"
        return Quotation(place=self.place(item), text=text)

    def take(self, positions: Indices) -> Self:
        """These texts or vectors, in this order."""
        return replace(
            self,
            labels=self.labels[positions],
            copies=np.array(number_distinct(self.copies[positions].tolist())),
            rows=self.rows[positions],
            names=self.names[positions],
            texts=self.texts and [self.texts[at] for at in positions],
            bags=self.bags and self.bags.take(positions),
            files=self.files and [self.files[at] for at in positions],
        )

    def with_label_names(self, names: Mapping[str, str]) -> Self:
        """A class that its file names can still be renamed by its number."""
        by_number = {name: names[number] for name, number in self.class_numbers.items() if number in names}
        return replace(self, labels=np.array(rename(self.labels.tolist(), by_number | dict(names))))


def number_texts(texts: Iterable[str]) -> list[int]:
    """A number for each distinct text. Copies share it, even if their case or spacing differs."""
    return number_distinct(" ".join(text.casefold().split()) for text in texts)


def number_rows(X: NDArray[Any]) -> Indices:
    """A number for each distinct row, counted in the order in which they first appear."""
    return np.array(number_distinct(row.tobytes() for row in X))


def mean_directions(vectors: NDArray[Any], sizes: NDArray[Any]) -> NDArray[np.float32]:
    """The mean direction of each run of `sizes` rows."""
    starts = np.cumsum(sizes) - sizes
    sums = np.add.reduceat(unit_rows(vectors, keep_float32=True), starts)
    return directions(sums)[0].astype(np.float32)
