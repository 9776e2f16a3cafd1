"""Texts, images and vectors that a Python program holds. They are read as from a file, and named by position."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PIL import Image
from scipy import sparse

from vmflearn._numerics.validation import as_matrix
from vmflearn.data import limits, pixels
from vmflearn.data.cells import cell_text
from vmflearn.data.items import Items
from vmflearn.data.kinds import IMAGE_ENDINGS
from vmflearn.data.markup import without_markup
from vmflearn.data.pixels import WhiteLevels
from vmflearn.data.tables.dimensions import SAMPLE_CELLS, find_dimensions
from vmflearn.data.tables.table import Column, Table
from vmflearn.errors import UserError, abbreviated_list

Opener = Callable[[], Image.Image]
ONE_COLUMN = "Pass one column of the DataFrame, such as table['text']."


@dataclass(frozen=True)
class HeldImages:
    keys: list[str]
    white_levels: WhiteLevels
    held: list[Opener]

    def openers(self) -> list[Opener]:
        return self.held


def read_objects(given: Any, kind: str = "auto", keep_markup: bool = False, least: WhiteLevels | None = None) -> Items:
    """A list or Series of this `kind`: texts or images. Images are scaled by white levels of at `least` these."""
    listed = as_list(given)
    if kind == "images" or (kind == "auto" and kind_of(listed) == "images"):
        items = Items.of_images(_read_images(listed, least))
    else:
        items = Items.of_texts(_read_texts(listed, keep_markup))
    if not isinstance(given, pd.Series):
        return items
    return replace(
        items, given_index=given.index, reading={"text_column": [given.name] if isinstance(given.name, str) else None}
    )


def read_objects_or_vectors(given: Any, **options: Any) -> Items:
    """As `read_objects`, but rows of numbers are taken too. So is a DataFrame, and Items that were read from files."""
    if isinstance(given, Items):
        return given
    if sparse.issparse(given):
        raise TypeError("Pass dense vectors, or cluster sparse rows with VonMisesFisherMixture or SphericalKMeans.")
    if isinstance(given, pd.DataFrame):
        given = given.iloc[:, 0] if given.shape[1] == 1 else _dimensions(given)
    if isinstance(given, Iterator):
        given = list(given)
    if getattr(given, "ndim", None) != 2 and not isinstance(as_list(given)[0], list | tuple | np.ndarray):
        return read_objects(given, **options)

    # Files of vectors are read in float32 too, so both give the same clusters.
    X = as_matrix(given if getattr(given, "ndim", None) == 2 else list(given), "X").astype(np.float32, copy=False)
    index = given.index if isinstance(given, pd.Series | pd.DataFrame) else None
    return replace(Items.of_vectors(X), given_index=index)


def _dimensions(frame: pd.DataFrame) -> pd.DataFrame:
    """As in a file, a column such as an id is no dimension if it stands beside numbered ones."""
    sample = frame.head(SAMPLE_CELLS)
    columns = [
        Column(number, str(name), list(map(str, cells))) for number, (name, cells) in enumerate(sample.items(), 1)
    ]
    numbers = sorted(column.number for column in find_dimensions(Table(columns, rows=[], notes=[])))
    if 0 < len(numbers) < len(columns):
        others = abbreviated_list([column for column in columns if column.number not in numbers])
        warnings.warn(f"Only the numbered columns are taken for dimensions, not {others}.", stacklevel=1)
        frame = frame.iloc[:, [number - 1 for number in numbers]]
    if not all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        raise TypeError(ONE_COLUMN)
    return frame


def as_list(items: Any) -> list[Any]:
    """The items in their order. None of them may be missing."""
    if isinstance(items, pd.DataFrame):
        raise TypeError(ONE_COLUMN)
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


def _read_texts(items: Sequence[Any], keep_markup: bool) -> list[str]:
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


def _read_images(items: Sequence[Any], least: WhiteLevels | None) -> HeldImages:
    images = [_read_image(position, item, least or {}) for position, item in enumerate(items)]
    shared = pixels.highest_levels([least or {}, *(image.white_levels for image in images)])
    for position, item in enumerate(items):
        if pixels.is_too_bright(images[position].white_levels, shared):
            images[position] = _read_image(position, item, shared)
    return HeldImages([image.key for image in images], shared, [image.opener for image in images])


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
