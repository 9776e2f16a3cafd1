"""Texts and images that a Python program holds. They are read as they would be from a file, and named by position."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from PIL import Image

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import limits, pixels
from vmflearn.readers.cells import cell_text
from vmflearn.readers.kinds import IMAGE_ENDINGS
from vmflearn.readers.markup import without_markup
from vmflearn.readers.pixels import WhiteLevels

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


class ReadImage(NamedTuple):
    key: str
    opener: Opener  # It can be pickled.
    white_levels: WhiteLevels


def read_images(items: Sequence[Any], least: WhiteLevels | None = None) -> tuple[list[str], list[Opener], WhiteLevels]:
    """The key and the opener of each image, and the levels that they share."""
    images = [_read_image(position, item, least or {}) for position, item in enumerate(items)]
    shared = pixels.highest_levels([least or {}, *(image.white_levels for image in images)])
    for position, item in enumerate(items):
        if pixels.is_too_bright(images[position].white_levels, shared):
            images[position] = _read_image(position, item, shared)
    return [image.key for image in images], [image.opener for image in images], shared


def _read_image(position: int, item: Any, least: WhiteLevels) -> ReadImage:
    if not isinstance(item, str | os.PathLike | Image.Image):
        raise TypeError(f"Item {position} is of type {type(item).__name__}, which is neither text nor an image.")
    try:
        return _from_image(item, least) if isinstance(item, Image.Image) else _from_file(Path(item).expanduser(), least)
    except (ValueError, OSError) as error:
        cause = getattr(error, "strerror", None) or error
        remedy = " If the items are texts, pass kind='texts'." if isinstance(item, str) else ""
        raise UserError(f"Item {position}, {item}, cannot be read as an image ({cause}).{remedy}") from error


def _from_file(path: Path, least: WhiteLevels) -> ReadImage:
    limits.refuse_above(path.stat().st_size, limits.IMAGE_BYTES, "it", "bytes", "Shrink it.")
    picture = pixels.read_picture(path.read_bytes(), least)
    opener = partial(pixels.decode_unchanged, path.read_bytes, picture.key, str(path), least)
    return ReadImage(picture.key, opener, picture.white_levels)


def _from_image(image: Image.Image, least: WhiteLevels) -> ReadImage:
    """An image that is still as its file has it counts as that file, and so shares its vector with a run."""
    picture = pixels.from_open_image(image, least)
    file = Path(os.fsdecode(getattr(image, "filename", "")))
    if file.is_file():
        with suppress(UserError):  # The file has changed, or is in a format that only the user's own Pillow reads.
            from_file = _from_file(file, least)
            if pixels.pixel_key(from_file.opener()) == picture.key:
                return from_file
    return ReadImage(picture.key, picture.image.copy, picture.white_levels)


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
