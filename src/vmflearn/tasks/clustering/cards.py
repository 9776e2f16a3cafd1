"""Items as the report shows them: an image by its thumbnail, a text by its start, and a vector by its name."""

import base64
import io
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from vmflearn.storage.formats import Stored
from vmflearn.tasks.common.quotation import quotation
from vmflearn.tasks.inputs.pictures import openers

THUMBNAIL_SIDE = 128


class Cards:
    def __init__(self, items: pd.DataFrame, listing: list[Path], corpus: Stored | None) -> None:
        """In `items`, copies of one item share a number in the column `copies`."""
        self.items, self._corpus = items, corpus
        self._images = openers(listing[0]) if listing else None
        self.kind = "texts" if corpus else "images" if listing else "vectors"

    def of(self, rows: Iterable[int]) -> list[dict[str, Any]]:
        found = self.items.loc[list(rows), ["label", "component", "typicality"]].to_dict("index")
        return [card | self._content(row) for row, card in found.items()]

    def name_of(self, row: int) -> str:
        return quotation(self._corpus, row)["place"] if self._corpus else self.items["name"][row]

    def _content(self, row: int) -> dict[str, Any]:
        text = quotation(self._corpus, row)["text"] if self._corpus else ""
        return {"name": self.name_of(row), "text": text, "thumbnail": self._images and _thumbnail(self._images[row])}


def _thumbnail(open_image: Callable[[], Image.Image]) -> str:
    image, jpeg = open_image(), io.BytesIO()
    image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE))
    image.info.clear()  # A report is passed around, and a photo's comment should not go with it.
    image.save(jpeg, "JPEG", quality=80)
    return base64.b64encode(jpeg.getvalue()).decode()
