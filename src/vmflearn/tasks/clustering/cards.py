"""Items as the report shows them: an image by its thumbnail, a text by its start, and a vector by its name."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypedDict

import pandas as pd
from PIL import Image

from vmflearn.tasks.common.items import Items

THUMBNAIL_SIDE = 128


class Card(TypedDict):
    name: str
    label: str
    component: int
    typicality: float
    text: str
    thumbnail: str | None  # a JPEG in base 64


@dataclass(frozen=True)
class Cards:
    items: Items
    assignments: pd.DataFrame
    openers: Sequence[Callable[[], Image.Image]] | None = None  # if the items are images

    @property
    def kind(self) -> str:
        if self.items.texts:
            return "texts"
        return "images" if self.openers else "vectors"

    def of(self, positions: Iterable[int]) -> list[Card]:
        return [self._card(position) for position in positions]

    def _card(self, position: int) -> Card:
        assignment = self.assignments.loc[position]
        quotation = self.items.quotation(position)
        return Card(
            name=quotation["place"],
            label=str(assignment["label"]),
            component=int(assignment["component"]),
            typicality=float(assignment["typicality"]),
            text=quotation["text"],
            thumbnail=_thumbnail(self.openers[position]) if self.openers else None,
        )


def shortened(text: str, longest: int) -> str:
    """On one line, and with at most so many characters."""
    line = " ".join(text.split())
    return line if len(line) <= longest else f"{line[: longest - 1].rstrip()}…"


def _thumbnail(open_image: Callable[[], Image.Image]) -> str:
    image = open_image()
    image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    image.info.clear()  # A report is passed around, and a photo's comment should not go with it.
    jpeg = io.BytesIO()
    image.save(jpeg, "JPEG", quality=80)
    return base64.b64encode(jpeg.getvalue()).decode()
