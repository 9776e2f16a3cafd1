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
from typing import Any

from vmflearn.errors import UserError, abbreviated_list
from vmflearn.readers import limits
from vmflearn.storage.files import is_hidden, visible_files

ZIP = b"PK\x03\x04"
STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma} | {b"BZh%d1AY" % n: bz2 for n in range(1, 10)}
OTHER_ARCHIVES = (b"\x28\xb5\x2f\xfd", b"7z\xbc\xaf", b"Rar!\x1a")
TABLE_ENDINGS = {".csv", ".tsv", ".tab", ".json", ".jsonl", ".ndjson", ".parquet", ".xlsx"}
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError)


@dataclass(frozen=True)
class Member:
    name: str
    size: int
    open: Callable[[], Any]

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
    if path.is_dir():
        found = [
            Member(
                file.relative_to(path).as_posix(), file.stat().st_size if file.exists() else 0, partial(file.open, "rb")
            )
            for file in visible_files(path)
        ]
    else:
        try:
            archive = zipfile.ZipFile(path)
        except zipfile.BadZipFile as error:
            raise UserError(f"{path} is not a readable .xlsx workbook or zip file ({error}).") from error
        limits.refuse_unpacked(sum(each.file_size for each in archive.infolist()), limits.ARCHIVE_BYTES, path)
        found = [Member(_name(each), each.file_size, partial(archive.open, each)) for each in archive.infolist()]
    visible = {m.name: m for m in found if not m.name.endswith("/") and not is_hidden(PurePosixPath(m.name).parts)}
    return [visible[name] for name in sorted(visible)]


def is_zip_of_files(path: Path) -> bool:
    """An .xlsx workbook is a zip as well, but does not count."""
    with path.open("rb") as file:
        return file.read(4) == ZIP and not {"[Content_Types].xml", "mimetype"} & {m.name for m in members(path)}


def tables_among(files: list[Member]) -> list[Member]:
    """The files that are tables, which leaves out a read-me or a licence."""
    others = [m for m in files if not PurePosixPath(m.name).name.lower().startswith(("readme", "licen"))]
    return [m for m in others if m.ending in TABLE_ENDINGS] or others


def unpack_table(path: Path) -> tuple[str, bytes]:
    """The ending and the content of a table, which may be compressed or alone in a zip."""
    limits.refuse_above(path.stat().st_size, limits.TABLE_BYTES, str(path), "bytes", "Take a sample of it.")
    ending, content = path.suffix.lower(), path.read_bytes()
    if is_zip_of_files(path):
        if len(tables := tables_among(members(path))) != 1:
            raise UserError(
                f"{path} holds {abbreviated_list([m.name for m in tables]) or 'no table'}. Unpack it, and name one."
            )
        limits.refuse_unpacked(tables[0].size, limits.TABLE_BYTES, path)
        ending, content = tables[0].ending, _unpack(path, tables[0].open)
    elif codec := next((codec for start, codec in STREAMS.items() if content.startswith(start)), None):
        ending, content = Path(path.stem).suffix.lower(), _unpack(path, partial(codec.open, path))
    if content.startswith((*STREAMS, *OTHER_ARCHIVES)) or content[257:263] in {b"ustar\0", b"ustar "}:
        raise UserError(f"{path} is packed in a way that is not read. Unpack it first.")
    return ending, content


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
    while content.tell() <= limit and (block := stream.read(2**20)):
        content.write(block)
    return content.getvalue()


def _name(member: zipfile.ZipInfo) -> str:
    name = member.filename.replace("\\", "/")
    try:  # macOS writes UTF-8 names without the flag that says so.
        return name if member.flag_bits & 0x800 else name.encode("cp437").decode()
    except UnicodeError:
        return name
