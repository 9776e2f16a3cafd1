"""Texts, images and vectors that a Python program holds. They are read as from a file, and named by position."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from PIL import Image
from scipy import sparse

from vmflearn._numerics.validation import as_matrix
from vmflearn.data import columns, limits, pixels
from vmflearn.data.items import Items
from vmflearn.data.kinds import IMAGE_ENDINGS
from vmflearn.data.pixels import WhiteLevels
from vmflearn.data.table import Column, Table, simplify
from vmflearn.data.text import cell_text, without_markup
from vmflearn.data.vectors import matrix_of, refuse_packed_bits
from vmflearn.errors import UserError, abbreviated_list

Opener = Callable[[], Image.Image]
ID_NAMES = re.compile(r"(.* )?id|index|unnamed: \d+")  # of numbers that are no dimension, once simplified


@dataclass(frozen=True)
class HeldImages:
    keys: list[str]
    white_levels: WhiteLevels
    held: list[Opener]

    def openers(self) -> list[Opener]:
        return self.held


def read_objects(given: Any, kind: str = "auto", keep_markup: bool = False, least: WhiteLevels | None = None) -> Items:
    """A list, column or table of texts or images. Scans are scaled by white levels of at `least` these."""
    given = _as_pandas(given)
    if isinstance(given, pd.DataFrame):
        given = _text_column(given)
    listed = as_list(given)
    if kind == "images" or (kind == "auto" and kind_of(listed) == "images"):
        items = Items.of_images(_read_images(listed, least))
    else:
        items = Items.of_texts(_read_texts(listed, keep_markup))
    if not isinstance(given, pd.Series):
        return items
    names = [given.name] if isinstance(given.name, str) else None
    return replace(items, given_index=given.index, reading={"text_column": names})


def read_objects_or_vectors(given: Any, **options: Any) -> Items:
    """As `read_objects`, but rows of numbers are taken too. So are Items that were read from files."""
    if isinstance(given, Items):
        return given
    if sparse.issparse(given):
        raise TypeError("Pass dense vectors, or cluster sparse rows with VonMisesFisherMixture or SphericalKMeans.")
    given = list(given) if isinstance(given, Iterator) else _as_pandas(given)
    if isinstance(given, pd.Series | pd.DataFrame):
        X = _vectors_in(pd.DataFrame(given))
        return read_objects(given, **options) if X is None else replace(Items.of_vectors(X), given_index=given.index)
    if getattr(given, "ndim", None) != 2 and not isinstance(as_list(given)[0], list | tuple | np.ndarray):
        return read_objects(given, **options)
    return Items.of_vectors(_as_vectors(given))


def _as_pandas(given: Any) -> Any:
    """Tables and columns of Arrow and polars become those of pandas."""
    is_arrow = hasattr(given, "__arrow_c_stream__") or hasattr(given, "__arrow_c_array__")
    if not is_arrow or isinstance(given, pd.Series | pd.DataFrame):
        return given
    return (pd.DataFrame if hasattr(given, "columns") else pd.Series).from_arrow(given)


def _as_table(frame: pd.DataFrame) -> Table:
    named = [Column(number, str(name), values.to_numpy()) for number, (name, values) in enumerate(frame.items(), 1)]
    return Table("The table", named, range(len(frame)))


def _text_column(frame: pd.DataFrame) -> pd.Series:
    if frame.shape[1] == 1:
        return frame.iloc[:, 0]
    try:
        (column,) = columns.text_columns(_as_table(frame), names=None)
    except UserError as error:
        raise UserError(str(error).replace("Choose with --text-column among", "Pass one column of it:")) from None
    return frame.iloc[:, column.number - 1]


def _vectors_in(frame: pd.DataFrame) -> NDArray[np.float32] | None:
    """By the rules of a file. A table of nothing but numbers is a matrix too, whatever its columns are called."""
    table = _as_table(frame)
    if columns.holds_only_vectors(table):
        chosen = columns.vector_columns(table, {})
    elif len(table.columns) > 1 and all(map(pd.api.types.is_numeric_dtype, frame.dtypes)):
        chosen = [column for column in table.columns if not ID_NAMES.fullmatch(simplify(column.name))]
    else:
        return None

    if len(chosen) == 1:
        return matrix_of(table, chosen, np.arange(len(frame)))
    others = sorted(set(table.columns) - set(chosen), key=lambda column: column.number)
    if others:
        warnings.warn(f"These columns are no dimensions, and were left out: {abbreviated_list(others)}.", stacklevel=1)
    return _as_vectors(frame.iloc[:, [column.number - 1 for column in chosen]])


def _as_vectors(rows: Any) -> NDArray[np.float32]:
    """Files of vectors are read in float32 too, so both give the same clusters."""
    X = as_matrix(rows, "X")
    refuse_packed_bits(X, "X")
    return X.astype(np.float32, copy=False)


def as_list(items: Any) -> list[Any]:
    """The items in their order. None of them may be missing."""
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
