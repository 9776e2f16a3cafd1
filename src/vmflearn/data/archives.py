"""Folders, zips and compressed files. They are read in place, so nothing is ever unpacked to disk."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, Self

from vmflearn.data import limits
from vmflearn.errors import UserError, abbreviated_list
from vmflearn.storage.files import is_hidden, visible_files

ZIP = b"PK\x03\x04"
# The module that opens a compressed file, by the bytes that the file starts with.
CODECS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip,
    b"\xfd7zXZ": lzma,
    **{b"BZh%d1AY" % level: bz2 for level in range(1, 10)},
}
OTHER_ARCHIVES = (b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")  # Zstandard, 7-Zip and RAR
TAR_SIGNATURES = (b"ustar\0", b"ustar ")
TAR_SIGNATURE_OFFSET = 257
UTF8_NAME_FLAG = 0x800  # in a zip's entry; without it, zipfile decodes the name as cp437
BLOCK_BYTES = 2**20
TABLE_ENDINGS = {".csv", ".tsv", ".tab", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx"}
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError)


@dataclass(frozen=True)
class Member:
    name: str
    size: int
    open: Callable[[], Any]

    @classmethod
    def of(cls, file: Path) -> Self:
        return cls(file.name, file.stat().st_size, partial(file.open, "rb"))

    @property
    def ending(self) -> str:
        return PurePosixPath(self.name).suffix.lower()

    def read(self, limit: int) -> bytes:
        limits.refuse_above(self.size, limit, "it", "bytes", "Shrink it.")
        try:
            with self.open() as file:
                return _read_up_to(file, limit)
        except DAMAGE as error:
            raise UserError(getattr(error, "strerror", None) or str(error)) from error


def members(path: Path) -> list[Member]:
    """The visible files of a folder or a zip, by name."""
    entries = _folder_members(path) if path.is_dir() else _zip_members(path)
    visible = {
        entry.name: entry
        for entry in entries
        if not entry.name.endswith("/") and not is_hidden(PurePosixPath(entry.name).parts)
    }
    return [visible[name] for name in sorted(visible)]


def is_zip_of_files(path: Path) -> bool:
    """An .xlsx workbook is a zip as well, but does not count."""
    with path.open("rb") as file:
        if file.read(len(ZIP)) != ZIP:
            return False
    names = {member.name for member in members(path)}
    return names.isdisjoint({"[Content_Types].xml", "mimetype"})


def tables_among(files: list[Member]) -> list[Member]:
    """The files that are tables, which leaves out a read-me or a licence."""
    candidates = [file for file in files if not PurePosixPath(file.name).name.lower().startswith(("readme", "licen"))]
    return [file for file in candidates if file.ending in TABLE_ENDINGS] or candidates


def unpack_table(path: Path) -> tuple[str, bytes]:
    """The ending and the content of a table, which may be compressed or alone in a zip."""
    limits.refuse_above(path.stat().st_size, limits.TABLE_BYTES, str(path), "bytes", "Take a sample of it.")
    ending = path.suffix.lower()
    content = path.read_bytes()
    codec = next((codec for signature, codec in CODECS.items() if content.startswith(signature)), None)

    if is_zip_of_files(path):
        table = _only_table(path)
        limits.refuse_unpacked(table.size, limits.TABLE_BYTES, path)
        ending = table.ending
        content = _unpack(path, table.open)
    elif codec:
        ending = Path(path.stem).suffix.lower()
        content = _unpack(path, partial(codec.open, path))

    if content.startswith((*CODECS, *OTHER_ARCHIVES)) or content.startswith(TAR_SIGNATURES, TAR_SIGNATURE_OFFSET):
        raise UserError(f"{path} is packed in a way that is not read. Unpack it first.")
    return ending, content


def _folder_members(folder: Path) -> list[Member]:
    entries = []
    for file in visible_files(folder):
        size = file.stat().st_size if file.exists() else 0  # A link may be broken.
        entries.append(Member(file.relative_to(folder).as_posix(), size, partial(file.open, "rb")))
    return entries


def _zip_members(path: Path) -> list[Member]:
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile as error:
        raise UserError(f"{path} is not a readable .xlsx workbook or zip file ({error}).") from error
    limits.refuse_unpacked(limits.unpacked_bytes(archive), limits.ARCHIVE_BYTES, path)
    return [Member(_name(entry), entry.file_size, partial(archive.open, entry)) for entry in archive.infolist()]


def _only_table(path: Path) -> Member:
    tables = tables_among(members(path))
    if len(tables) != 1:
        names = abbreviated_list([table.name for table in tables])
        raise UserError(f"{path} holds {names or 'no table'}. Unpack it, and name one.")
    return tables[0]


def _unpack(path: Path, open_stream: Callable[[], Any]) -> bytes:
    try:
        with open_stream() as stream:
            content = _read_up_to(stream, limits.TABLE_BYTES)
    except DAMAGE as error:
        raise UserError(f"{path} cannot be unpacked ({error}).") from error
    limits.refuse_unpacked(len(content), limits.TABLE_BYTES, path)
    return content


def _read_up_to(stream: Any, limit: int) -> bytes:
    """Read until just past the limit, since the size that a compressed file declares may be false."""
    content = io.BytesIO()
    while content.tell() <= limit and (block := stream.read(BLOCK_BYTES)):
        content.write(block)
    return content.getvalue()


def _name(member: zipfile.ZipInfo) -> str:
    name = member.filename.replace("\\", "/")
    if member.flag_bits & UTF8_NAME_FLAG:
        return name
    try:  # macOS writes UTF-8 names without the flag that says so.
        return name.encode("cp437").decode()
    except UnicodeError:
        return name
