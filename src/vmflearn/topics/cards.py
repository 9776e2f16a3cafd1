"""Items as the report shows them: by their thumbnail, their start or their name."""

import base64
import bisect
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np
import pandas as pd
from PIL import Image

from vmflearn.data.items import Items
from vmflearn.data.text import cell_text
from vmflearn.report.formatting import script_json, shortened

THUMBNAIL_SIDE = 128
LONGEST_NAME = 120  # in characters, of an item, a label or a cluster
SHORTEST_START = 40  # Sooner than cut texts shorter than this, the search leaves some out.


class Card(TypedDict):
    name: str
    label: str
    component: int
    typicality: float
    text: str
    thumbnail: str | None  # a JPEG in base 64


class SearchIndex(TypedDict):
    """The items that the page holds for its search and its map."""

    rows: list[tuple[str, int, str, int]]  # the name, the cluster, the text and the typicality in hundredths
    cut_at: int | None  # the characters that are kept of a text, if any is longer


@dataclass(frozen=True)
class Cards:
    items: Items
    assignments: pd.DataFrame
    openers: Sequence[Callable[[], Image.Image]] | None = None  # if the items are images
    kept: Sequence[Sequence[Any]] = ()  # the user's columns, such as an id

    def name(self, position: int) -> str:
        values = [cell_text(column[position]) for column in self.kept]
        return " · ".join([*(shortened(value, LONGEST_NAME) for value in values if value), self.items.place(position)])

    @property
    def kind(self) -> str:
        if self.items.texts:
            return "texts"
        return "images" if self.openers else "vectors"

    def of(self, positions: Iterable[int]) -> list[Card]:
        return [self._card(position) for position in positions]

    def held(self, positions: Sequence[int], room: int) -> SearchIndex:
        """As much as fits in `room` bytes. Long texts lose their ends first, and then the last items are left out."""
        names = [self.name(position) for position in positions]
        components = self.assignments["component"].to_numpy()[list(positions)].tolist()
        texts = [self.items.texts[position] if self.items.texts else "" for position in positions]
        typicality = (100 * self.assignments["typicality"].to_numpy()[list(positions)]).round().astype(int).tolist()
        lengths = np.array([len(text) for text in texts])

        def rows(cut_at: int) -> list[tuple[str, int, str, int]]:
            starts = [text if len(text) <= cut_at else f"{text[:cut_at]}…" for text in texts]
            return list(zip(names, components, starts, typicality, strict=True))

        def is_too_long(cut_at: int) -> bool:
            # A character takes at least a byte, which spares writing out what cannot fit.
            return np.minimum(lengths, cut_at).sum() > room or size_in_page(rows(cut_at)) > room

        cut_at = int(lengths.max())
        if not is_too_long(cut_at):
            return SearchIndex(rows=rows(cut_at), cut_at=None)

        cut_at = SHORTEST_START + bisect.bisect_left(range(SHORTEST_START + 1, cut_at), True, key=is_too_long)
        kept = rows(cut_at)
        count = bisect.bisect_right(range(1, len(kept) + 1), room, key=lambda count: size_in_page(kept[:count]))
        is_cut = (lengths[:count] > cut_at).any()
        return SearchIndex(rows=kept[:count], cut_at=cut_at if is_cut else None)

    def _card(self, position: int) -> Card:
        assignment = self.assignments.loc[position]
        quotation = self.items.quotation(position)
        return Card(
            name=shortened(self.name(position), 2 * LONGEST_NAME),
            label=shortened(str(assignment["label"]), LONGEST_NAME),
            component=int(assignment["component"]),
            typicality=float(assignment["typicality"]),
            text=quotation["text"],
            thumbnail=_thumbnail(self.openers[position]) if self.openers else None,
        )


def size_in_page(content: Any) -> int:
    return len(script_json(content).encode())


def _thumbnail(open_image: Callable[[], Image.Image]) -> str:
    image = open_image()
    image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    image.info.clear()  # A report is passed around, and a photo's comment should not go with it.
    jpeg = io.BytesIO()
    image.save(jpeg, "JPEG", quality=80)
    return base64.b64encode(jpeg.getvalue()).decode()
