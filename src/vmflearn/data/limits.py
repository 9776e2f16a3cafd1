"""Sizes beyond which input is refused before it can exhaust the machine."""

from pathlib import Path
from zipfile import ZipFile

from vmflearn.errors import UserError

TABLE_BYTES = 2 * 10**9
TEXT_CHARACTERS = 10**6
IMAGE_BYTES = 500 * 10**6
TYPESET_BYTES = 500 * 10**6  # of a PDF or Word file, which may hold pictures
IMAGE_PIXELS = 150 * 10**6
ARCHIVE_BYTES = 100 * 10**9
MATRIX_BYTES = 8 * 10**9


def unpacked_bytes(archive: ZipFile) -> int:
    return sum(member.file_size for member in archive.infolist())


def refuse_above(size: int, limit: int, what: str, unit: str, remedy: str) -> None:
    if size > limit:
        raise UserError(f"{what} has {size:,} {unit}, above the limit of {limit:,}. {remedy}")


def refuse_unpacked(size: int, limit: int, path: Path) -> None:
    if size > limit:
        raise UserError(f"{path} has more than the limit of {limit:,} bytes unpacked. Take a sample of it.")
