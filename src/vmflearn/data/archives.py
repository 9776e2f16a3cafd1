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
DECOMPRESSORS: dict[str, Callable[[Path], Any]] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}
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

    def read(self, limit: int, prefix: str = "") -> bytes:
        """An error starts with the `prefix`. Reading stops just past the limit, since a declared size may be false."""
        limits.refuse_above(self.size, limit, f"{prefix}it", "bytes", "Shrink it.")
        content = io.BytesIO()
        try:
            with self.open() as file:
                while content.tell() <= limit and (block := file.read(BLOCK_BYTES)):
                    content.write(block)
        except DAMAGE as error:
            raise UserError(f"{prefix}{getattr(error, 'strerror', None) or error}") from error
        return content.getvalue()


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
    table = Member.of(path)
    limits.refuse_above(table.size, limits.TABLE_BYTES, str(path), "bytes", "Take a sample of it.")
    if table.ending in DECOMPRESSORS:
        table = Member(path.stem, 0, partial(DECOMPRESSORS[table.ending], path))
    elif is_zip_of_files(path):
        tables = tables_among(members(path))
        if len(tables) != 1:
            names = abbreviated_list([table.name for table in tables])
            raise UserError(f"{path} holds {names or 'no table'}. Unpack it, and name one.")
        table = tables[0]

    limits.refuse_unpacked(table.size, limits.TABLE_BYTES, path)
    content = table.read(limits.TABLE_BYTES, f"{path} cannot be read: ")
    limits.refuse_unpacked(len(content), limits.TABLE_BYTES, path)
    return table.ending, content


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


def _name(member: zipfile.ZipInfo) -> str:
    name = member.filename.replace("\\", "/")
    if member.flag_bits & UTF8_NAME_FLAG:
        return name
    try:  # macOS writes UTF-8 names without the flag that says so.
        return name.encode("cp437").decode()
    except UnicodeError:
        return name
