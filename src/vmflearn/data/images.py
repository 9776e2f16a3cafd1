"""Collections of images."""

import re
import tarfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import numpy as np

from vmflearn.data import limits, pixels
from vmflearn.data.archives import Member, members
from vmflearn.data.kinds import IMAGE_ENDINGS, TEXT_ENDINGS
from vmflearn.data.label_tables import labels_of_files
from vmflearn.data.labels import unified
from vmflearn.data.options import Reading
from vmflearn.data.table import Names, as_list
from vmflearn.data.text import cell_text
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.storage.files import ChangedError

CIFAR_RECORD_BYTES = 1 + 3 * 32 * 32  # the class's number, then the red, green and blue planes
HUB_LABEL_COLUMNS = {"label", "labels", "fine_label"}


@dataclass(frozen=True)
class ImageFile:
    name: str
    label: str  # empty where the collection has no classes
    read: Callable[[], bytes]


@dataclass(frozen=True)
class ImageSample:
    """Some of the images in a collection, in a form that JSON can hold."""

    paths: list[str]
    reading: dict[str, Any]
    rows: list[int]  # of each image, among all that `list_images` finds in the paths
    keys: list[str]
    white_levels: pixels.WhiteLevels

    def openers(self) -> list[Callable[[], Any]]:
        files, _ = list_images([Path(path) for path in self.paths], self.reading)
        if len(files) <= max(self.rows):
            raise ChangedError(abbreviated_list(self.paths))
        return [
            partial(pixels.decode_unchanged, files[row].read, key, files[row].name, self.white_levels)
            for row, key in zip(self.rows, self.keys, strict=True)
        ]


def list_images(paths: Sequence[Path], reading: Reading) -> tuple[list[ImageFile], list[str]]:
    """The images in a fixed order, and notes on the files that were left out."""
    images: list[ImageFile] = []
    notes: list[str] = []
    for path in paths:
        if not path.exists():
            raise UserError(f"{path} does not exist.")
        ending = path.suffix.lower()
        if path.is_dir() or ending == ".zip":
            images += _from_collection(path, reading, notes)
        elif ending in IMAGE_ENDINGS:
            images.append(_from_file(Member.of(path), label=""))
        else:
            labelled = (
                _from_parquet(path, reading.get("label_column")) if ending == ".parquet" else _from_cifar_archive(path)
            )
            images += labelled if reading.get("use_labels", True) else [replace(image, label="") for image in labelled]
    if not images:
        endings = ", ".join(sorted(IMAGE_ENDINGS))
        raise UserError(
            f"{abbreviated_list(paths)} holds no images ({endings}). If a table is in it, name that. "
            f"Texts are read from files that end in {', '.join(TEXT_ENDINGS)}."
        )

    unlabelled = [image.name for image in images if not image.label]
    if 0 < len(unlabelled) < len(images):
        names = abbreviated_list(unlabelled)
        if reading.get("labels_optional"):
            notes.append(f"{len(unlabelled)} have no label: {names}.")
        else:
            notes.append(f"Skipped {len(unlabelled)} with no class (--no-labels takes all): {names}.")
            images = [image for image in images if image.label]
    labels = unified([image.label for image in images], notes)
    return [replace(image, label=label) for image, label in zip(images, labels, strict=True)], notes


class Readable(NamedTuple):
    keys: dict[int, str]  # by row
    white_levels: pixels.WhiteLevels


def find_readable(
    images: Sequence[ImageFile],
    order: Iterable[int],
    wanted: int | None,
    notes: list[str],
    least: pixels.WhiteLevels | None = None,
) -> Readable:
    """Decode images in this order until enough are found. Broken ones are noted."""
    keys = {}
    treatments = {}
    own_levels = {}
    broken = []
    for row in order:
        try:
            _, keys[row], treatments[row], own_levels[row] = pixels.read_picture(images[row].read(), least)
        except UserError as error:
            broken.append(f"{images[row].name} ({error})")
        if len(keys) == wanted:
            break

    shared = pixels.highest_levels([least or {}, *own_levels.values()])
    names_by_treatment = defaultdict(list)
    for row, own in own_levels.items():
        if pixels.is_too_bright(own, shared):
            _, keys[row], treatments[row], _ = pixels.read_picture(images[row].read(), shared)
        names_by_treatment[treatments[row]].append(images[row].name)

    for treatment, names in sorted(names_by_treatment.items()):
        examples = abbreviated_list(names, most=3)
        if treatment.startswith("as"):
            notes.append(f"Read {len(names)} {treatment} images, which the brightest scan needs: {examples}.")
        elif treatment:
            notes.append(f"Laid {len(names)} transparent images {treatment}: {examples}.")
    if broken:
        notes.append(f"Skipped {len(broken)} unreadable: {abbreviated_list(broken)}.")
    return Readable(keys, shared)


def _from_collection(path: Path, reading: Reading, notes: list[str]) -> list[ImageFile]:
    """The images in a folder or a zip."""
    all_files = members(path)
    files = [file for file in all_files if file.ending in IMAGE_ENDINGS]
    others = [file for file in all_files if file.ending not in IMAGE_ENDINGS]

    labels = labels_of_files(path, files, others, reading, notes) if files else []
    if others:
        notes.append(f"Skipped {len(others)} with no image ending: {abbreviated_list([file.name for file in others])}.")
    return [_from_file(file, label) for file, label in zip(files, labels, strict=True)]


def _from_file(file: Member, label: str) -> ImageFile:
    return ImageFile(cell_text(file.name), label, partial(file.read, limits.IMAGE_BYTES))


def _from_parquet(path: Path, label_column: Names) -> list[ImageFile]:
    from vmflearn.data.parquet import image_column, read_parquet

    column = image_column(path)
    if column is None:
        raise UserError(f"{path} has no image column: one whose cells have the field 'bytes'.")
    records, class_names = read_parquet(path, limits.MATRIX_BYTES)

    columns = list(records[0]) if records else []
    label_names = as_list(label_column)
    for name in label_names:
        if name not in columns:
            raise UserError(
                f"{path} has no column {name!r}. Choose with --label-column among {abbreviated_list(columns)}."
            )
    if not label_names:
        label_names = [name for name in columns if name.lower() in HUB_LABEL_COLUMNS][:1]

    images = []
    for number, record in enumerate(records, 1):
        cells = {name: cell_text(record[name]) for name in label_names}
        label = "; ".join(class_names.get(name, {}).get(cell, cell) for name, cell in cells.items())
        content = (record[column] or {}).get("bytes") or b""
        images.append(ImageFile(f"{path.name} row {number}", label, partial(bytes, content)))
    return images


def _from_cifar_archive(path: Path) -> list[ImageFile]:
    batches = _cifar_files(path)
    class_names = batches.pop("batches.meta.txt", b"").decode(errors="replace").split()
    if not batches or any(len(batch) % CIFAR_RECORD_BYTES for batch in batches.values()):
        raise UserError(
            f"{path} is not CIFAR-10's binary archive; the Python version is a pickle and is not read. "
            "If it holds image files, unpack it first."
        )

    images = []
    for name, batch in sorted(batches.items()):
        records = np.frombuffer(batch, np.uint8).reshape(-1, CIFAR_RECORD_BYTES)
        for number, record in enumerate(records, 1):
            class_number = record[0]
            label = class_names[class_number] if class_number < len(class_names) else str(class_number)
            images.append(ImageFile(f"{name} record {number}", label, partial(_as_ppm, record[1:])))
    return images


def _cifar_files(path: Path) -> dict[str, bytes]:
    """The archive's batches and its list of classes, by file name."""
    contents = {}
    unpacked_bytes = 0
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                unpacked_bytes += member.size
                limits.refuse_unpacked(unpacked_bytes, limits.TABLE_BYTES, path)
                name = PurePosixPath(member.name).name
                is_wanted = re.fullmatch(r"(data_batch_\d|test_batch)\.bin|batches\.meta\.txt", name)
                if is_wanted and member.isfile() and (file := archive.extractfile(member)):
                    contents[name] = file.read()
    except (tarfile.TarError, EOFError, zlib.error, OSError) as error:
        raise UserError(f"{path} is not a folder, a .zip, a .parquet or a whole CIFAR-10 archive.") from error
    return contents


def _as_ppm(planes: np.ndarray) -> bytes:
    return b"P6 32 32 255\n" + planes.reshape(3, -1).T.tobytes()
