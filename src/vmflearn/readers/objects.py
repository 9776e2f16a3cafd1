"""Texts and images that a Python program holds. They are read as they would be from a file, and named by position."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from PIL import Image

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import limits, pixels
from vmflearn.readers.cells import cell_text
from vmflearn.readers.kinds import IMAGE_ENDINGS
from vmflearn.readers.markup import without_markup

Opener = Callable[[], Image.Image]


def as_list(items: Any) -> list[Any]:
    """The items in their order. None of them may be missing."""
    if isinstance(items, pd.DataFrame):
        raise TypeError("Pass one column of the DataFrame, such as table['text'].")
    if isinstance(items, str | bytes | Mapping | Set) or not isinstance(items, Iterable):
        raise TypeError(f"Pass a list of texts or images, not {type(items).__name__}. For a single one, pass [item].")

    listed = list(items)
    if not listed:
        raise UserError("There is nothing to embed: the list is empty.")
    _refuse_missing([position for position, item in enumerate(listed) if _is_missing(item)])
    return listed


def kind_of(items: Sequence[Any]) -> str:
    """Either texts or images."""
    if all(not isinstance(item, str) or _ends_like_image(item) for item in items):
        return "images"

    # A stray name among the paths of images must not make them all texts.
    for position, item in enumerate(items):
        if isinstance(item, str) and _ends_like_image(item) and os.path.isfile(item):  # noqa: PTH113  (It never raises.)
            raise UserError(
                f"Item {position} is the image {item}, but other items are no images. "
                "Leave those out, or pass kind='texts'."
            )
    return "texts"


def read_texts(items: Sequence[Any], keep_markup: bool) -> list[str]:
    texts = []
    for position, item in enumerate(items):
        if not isinstance(item, str):
            raise TypeError(f"Item {position} is of type {type(item).__name__}, where text is expected.")
        limits.refuse_above(len(item), limits.TEXT_CHARACTERS, f"Item {position}", "characters", "Split it into parts.")
        text = cell_text(item)
        texts.append(text if keep_markup else without_markup(text))
    _refuse_missing([position for position, text in enumerate(texts) if not text])
    return texts


def read_images(items: Sequence[Any]) -> tuple[list[str], list[Opener]]:
    """The key of each image, and a picklable function that opens it."""
    keys = []
    openers = []
    for position, item in enumerate(items):
        if not isinstance(item, str | os.PathLike | Image.Image):
            raise TypeError(f"Item {position} is of type {type(item).__name__}, which is neither text nor an image.")
        try:
            key, opener = _from_image(item) if isinstance(item, Image.Image) else _from_file(Path(item).expanduser())
        except (ValueError, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            remedy = " If the items are texts, pass kind='texts'." if isinstance(item, str) else ""
            raise UserError(f"Item {position}, {item}, cannot be read as an image ({cause}).{remedy}") from error
        keys.append(key)
        openers.append(opener)
    return keys, openers


def _from_file(path: Path) -> tuple[str, Opener]:
    limits.refuse_above(path.stat().st_size, limits.IMAGE_BYTES, "it", "bytes", "Shrink it.")
    key = pixels.read_picture(path.read_bytes()).key
    return key, partial(pixels.decode_unchanged, path.read_bytes, key, str(path))


def _from_image(image: Image.Image) -> tuple[str, Opener]:
    """An image that is still as its file has it counts as that file, and so shares its vector with a run."""
    upright = pixels.upright_rgb(image)
    key = pixels.pixel_key(upright)
    file = Path(os.fsdecode(getattr(image, "filename", "")))
    if file.is_file():
        try:
            file_key, open_file = _from_file(file)
        except UserError:  # The file has changed, or is in a format that only the user's own Pillow reads.
            return key, upright.copy
        if pixels.pixel_key(open_file()) == key:
            return file_key, open_file
    return key, upright.copy


def _is_missing(item: Any) -> bool:
    if isinstance(item, str):
        return not item.strip()
    return pd.api.types.is_scalar(item) and pd.isna(item)


def _refuse_missing(positions: list[int]) -> None:
    if positions:
        raise UserError(
            f"Missing or empty, counting from 0: item {abbreviated_list(positions)}. Drop or fill those first."
        )


def _ends_like_image(text: str) -> bool:
    return text.lower().endswith(tuple(IMAGE_ENDINGS))
