"""Collections of images. Archives are read in place, so no member is ever written to disk."""

import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from vmflearn.errors import UserError
from vmflearn.readers import limits, pixels
from vmflearn.readers.cells import cell_text
from vmflearn.readers.labels import some
from vmflearn.storage.files import is_hidden, visible_files

SPLIT_FOLDERS = {"train", "training", "test", "testing", "val", "valid", "validation"}
CIFAR_RECORD = 1 + 3 * 32 * 32


@dataclass(frozen=True)
class ImageFile:
    name: str
    label: str  # empty where the collection has no classes
    read: Callable[[], bytes]


def list_images(paths: Sequence[Path]) -> tuple[list[ImageFile], list[str]]:
    """The images in a fixed order, and notes on the files that were left out."""
    images: list[ImageFile] = []
    notes: list[str] = []
    for path in paths:
        if path.is_dir():
            files = {f.relative_to(path).as_posix(): partial(_read_file, f) for f in visible_files(path)}
            images += _from_class_folders(files, notes)
        elif not path.is_file():
            raise UserError(f"{path} does not exist.")
        elif path.suffix.lower() == ".parquet":
            images += _from_parquet(path)
        elif path.suffix.lower() == ".zip":
            images += _from_class_folders(_zip_members(path), notes)
        else:
            images += _from_cifar_archive(path)
    if any(image.label for image in images):
        if stray := [image.name for image in images if not image.label]:
            notes.append(f"Skipped {len(stray)} with no class: {some(stray)}.")
        images = [image for image in images if image.label]
    if not images:
        raise UserError(f"{some(paths)} holds no images ({', '.join(sorted(pixels.SUFFIXES))}).")
    return images, notes


def find_readable(
    images: Sequence[ImageFile], order: Iterable[int], wanted: int | None, notes: list[str]
) -> dict[int, str]:
    """Decode images in this order until enough are found: their content keys by row. Broken ones are noted."""
    keys, broken = {}, []
    for row in order:
        try:
            pixels.decode(content := images[row].read())
            keys[row] = pixels.content_key(content)
        except UserError as error:
            broken.append(f"{images[row].name} ({error})")
        if len(keys) == wanted:
            break
    if broken:
        notes.append(f"Skipped {len(broken)} unreadable: {some(broken)}.")
    return keys


def _read_file(path: Path) -> bytes:
    try:
        limits.refuse_above(path.stat().st_size, limits.IMAGE_BYTES, "it", "bytes", "Shrink it.")
        return path.read_bytes()
    except OSError as error:
        raise UserError(str(error.strerror)) from error


def _zip_members(path: Path) -> dict[str, partial[bytes]]:
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile as error:
        raise UserError(f"{path} is not a whole zip file ({error}).") from error
    unpacked = sum(member.file_size for member in archive.infolist())
    limits.refuse_above(unpacked, limits.ARCHIVE_BYTES, str(path), "bytes unpacked", "Take a sample of it.")

    def read(member: zipfile.ZipInfo) -> bytes:
        limits.refuse_above(member.file_size, limits.IMAGE_BYTES, "it", "bytes", "Shrink it.")
        try:
            return archive.read(member)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
            raise UserError(str(error)) from error

    members = {_member_name(member): member for member in archive.infolist()}
    return {name: partial(read, member) for name, member in members.items() if not name.endswith("/")}


def _member_name(member: zipfile.ZipInfo) -> str:
    name = member.filename.replace("\\", "/")
    try:  # macOS writes UTF-8 names without the flag that says so.
        return name if member.flag_bits & 0x800 else name.encode("cp437").decode()
    except UnicodeError:
        return name


def _from_class_folders(files: dict[str, partial[bytes]], notes: list[str]) -> list[ImageFile]:
    visible = sorted(name for name in files if not is_hidden(PurePosixPath(name).parts))
    names = [name for name in visible if PurePosixPath(name).suffix.lower() in pixels.SUFFIXES]
    if others := sorted(set(visible) - set(names)):
        notes.append(f"Skipped {len(others)} with no image ending: {some(others)}.")
    folders = [PurePosixPath(name).parts[:-1] for name in names]
    # Look through a wrapping folder, and through train/ and test/, to reach the classes.
    while tops := {parts[0] for parts in folders if parts}:
        wraps = len(tops) == 1 or {top.lower() for top in tops} <= SPLIT_FOLDERS
        if not wraps:
            break
        folders = [parts[1:] for parts in folders]
    return [
        ImageFile(cell_text(name), cell_text(parts[0]) if parts else "", files[name])
        for name, parts in zip(names, folders, strict=True)
    ]


def _from_parquet(path: Path) -> list[ImageFile]:
    from vmflearn.readers.parquet import class_names, image_column, read_parquet

    if (column := image_column(path)) is None:
        raise UserError(f"{path} has no image column: one whose cells have the field 'bytes'.")
    records = read_parquet(path, limits.MATRIX_BYTES)
    columns = records[0] if records else {}
    label_column = next((name for name in columns if name.lower() in {"label", "labels", "fine_label"}), "")
    names = class_names(path, label_column)
    images = []
    for number, record in enumerate(records, 1):
        label, content = cell_text(record.get(label_column)), (record[column] or {}).get("bytes") or b""
        images.append(ImageFile(f"{path.name} row {number}", names.get(label, label), partial(bytes, content)))
    return images


def _from_cifar_archive(path: Path) -> list[ImageFile]:
    contents, unpacked = {}, 0
    try:
        with tarfile.open(path) as archive:
            for member in archive:
                unpacked += member.size
                limits.refuse_above(unpacked, limits.TABLE_BYTES, str(path), "bytes unpacked", "Is it CIFAR?")
                name = PurePosixPath(member.name).name
                wanted = re.fullmatch(r"(data_batch_\d|test_batch)\.bin|batches\.meta\.txt", name)
                if wanted and member.isfile() and (file := archive.extractfile(member)):
                    contents[name] = file.read()
    except (tarfile.TarError, EOFError, zlib.error, OSError) as error:
        raise UserError(f"{path} is not a folder, a .zip, a .parquet or a whole CIFAR-10 archive.") from error
    names = contents.pop("batches.meta.txt", b"").decode(errors="replace").split()
    if not contents or any(len(batch) % CIFAR_RECORD for batch in contents.values()):
        raise UserError(f"{path} is not CIFAR-10's binary archive. The Python version is a pickle and is not read.")
    images = []
    for name, batch in sorted(contents.items()):
        for number, record in enumerate(np.frombuffer(batch, np.uint8).reshape(-1, CIFAR_RECORD), 1):
            label = names[record[0]] if record[0] < len(names) else str(record[0])
            images.append(ImageFile(f"{name} record {number}", label, partial(_as_ppm, record[1:])))
    return images


def _as_ppm(planes: np.ndarray) -> bytes:
    return b"P6 32 32 255\n" + planes.reshape(3, -1).T.tobytes()
