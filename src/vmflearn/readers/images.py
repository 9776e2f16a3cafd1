"""Collections of images."""

import re
import tarfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import limits, pixels
from vmflearn.readers.archives import Member, members
from vmflearn.readers.cells import cell_text
from vmflearn.readers.kinds import IMAGE_ENDINGS
from vmflearn.readers.label_tables import labels_of_files
from vmflearn.readers.labels import doubts
from vmflearn.readers.tables.names import as_list
from vmflearn.readers.tables.table import Layout, Names

CIFAR_RECORD = 1 + 3 * 32 * 32


@dataclass(frozen=True)
class ImageFile:
    name: str
    label: str  # empty where the collection has no classes
    read: Callable[[], bytes]


def list_images(
    paths: Sequence[Path],
    use_labels: bool = True,
    labels_optional: bool = False,
    class_level: int | None = None,
    label_column: Names = None,
    **layout: Any,
) -> tuple[list[ImageFile], list[str]]:
    """The images in a fixed order, and notes on the files that were left out. `layout` is that of a table of labels."""
    images: list[ImageFile] = []
    notes: list[str] = []
    for path in paths:
        if not path.exists():
            raise UserError(f"{path} does not exist.")
        if path.is_dir() or path.suffix.lower() == ".zip":
            every = members(path)
            files, others = ([m for m in every if (m.ending in IMAGE_ENDINGS) == kept] for kept in (True, False))
            names, labels = [cell_text(file.name) for file in files], [""] * len(files)
            if use_labels and files:
                labels = labels_of_files(path, names, others, class_level, label_column, Layout(**layout), notes)
            if others:
                notes.append(
                    f"Skipped {len(others)} with no image ending: {abbreviated_list([file.name for file in others])}."
                )
            images += map(_from_file, files, labels)
        elif path.suffix.lower() in IMAGE_ENDINGS:
            images.append(_from_file(Member(path.name, path.stat().st_size, partial(path.open, "rb")), ""))
        else:
            is_parquet = path.suffix.lower() == ".parquet"
            found = _from_parquet(path, label_column) if is_parquet else _from_cifar_archive(path)
            images += found if use_labels else [replace(image, label="") for image in found]
    if len(stray := [image.name for image in images if not image.label]) not in {0, len(images)}:
        if labels_optional:
            notes.append(f"{len(stray)} have no label: {abbreviated_list(stray)}.")
        else:
            notes.append(f"Skipped {len(stray)} with no class (--no-labels takes all): {abbreviated_list(stray)}.")
            images = [image for image in images if image.label]
    notes += doubts(image.label for image in images)
    if not images:
        raise UserError(
            f"{abbreviated_list(paths)} holds no images ({', '.join(sorted(IMAGE_ENDINGS))}). "
            f"If a table is in it, name that."
        )
    return images, notes


def find_readable(
    images: Sequence[ImageFile], order: Iterable[int], wanted: int | None, notes: list[str]
) -> dict[int, str]:
    """Decode images in this order until enough are found: their content keys by row. Broken ones are noted."""
    keys, broken, treated = {}, [], defaultdict(list)
    for row in order:
        try:
            _, keys[row], treatment = pixels.read_picture(images[row].read())
            treated[treatment].append(images[row].name)
        except UserError as error:
            broken.append(f"{images[row].name} ({error})")
        if len(keys) == wanted:
            break
    for treatment, names in sorted(treated.items()):
        if treatment.startswith("as"):
            notes.append(
                f"Read {len(names)} {treatment} images, since they use no higher values: {abbreviated_list(names, 3)}."
            )
        elif treatment:
            notes.append(f"Laid {len(names)} transparent images {treatment}: {abbreviated_list(names, 3)}.")
    if broken:
        notes.append(f"Skipped {len(broken)} unreadable: {abbreviated_list(broken)}.")
    return keys


def _from_file(file: Member, label: str) -> ImageFile:
    return ImageFile(cell_text(file.name), label, partial(file.read, limits.IMAGE_BYTES))


def _from_parquet(path: Path, label_names: Names) -> list[ImageFile]:
    from vmflearn.readers.parquet import image_column, read_parquet

    if (column := image_column(path)) is None:
        raise UserError(f"{path} has no image column: one whose cells have the field 'bytes'.")
    records, class_names = read_parquet(path, limits.MATRIX_BYTES)
    columns = records[0] if records else {}
    usual = [name for name in columns if name.lower() in {"label", "labels", "fine_label"}][:1]
    if absent := [name for name in as_list(label_names) if name not in columns]:
        raise UserError(
            f"{path} has no column {absent[0]!r}. Choose with --label-column among {abbreviated_list(list(columns))}."
        )
    images = []
    for number, record in enumerate(records, 1):
        cells = {name: cell_text(record[name]) for name in as_list(label_names) or usual}
        label = "; ".join(class_names.get(name, {}).get(cell, cell) for name, cell in cells.items())
        content = (record[column] or {}).get("bytes") or b""
        images.append(ImageFile(f"{path.name} row {number}", label, partial(bytes, content)))
    return images


def _from_cifar_archive(path: Path) -> list[ImageFile]:
    contents, unpacked = {}, 0
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                unpacked += member.size
                limits.refuse_unpacked(unpacked, limits.TABLE_BYTES, path)
                name = PurePosixPath(member.name).name
                wanted = re.fullmatch(r"(data_batch_\d|test_batch)\.bin|batches\.meta\.txt", name)
                if wanted and member.isfile() and (file := archive.extractfile(member)):
                    contents[name] = file.read()
    except (tarfile.TarError, EOFError, zlib.error, OSError) as error:
        raise UserError(f"{path} is not a folder, a .zip, a .parquet or a whole CIFAR-10 archive.") from error
    names = contents.pop("batches.meta.txt", b"").decode(errors="replace").split()
    if not contents or any(len(batch) % CIFAR_RECORD for batch in contents.values()):
        raise UserError(
            f"{path} is not CIFAR-10's binary archive; the Python version is a pickle and is not read. "
            "If it holds image files, unpack it first."
        )
    images = []
    for name, batch in sorted(contents.items()):
        for number, record in enumerate(np.frombuffer(batch, np.uint8).reshape(-1, CIFAR_RECORD), 1):
            label = names[record[0]] if record[0] < len(names) else str(record[0])
            images.append(ImageFile(f"{name} record {number}", label, partial(_as_ppm, record[1:])))
    return images


def _as_ppm(planes: np.ndarray) -> bytes:
    return b"P6 32 32 255\n" + planes.reshape(3, -1).T.tobytes()
