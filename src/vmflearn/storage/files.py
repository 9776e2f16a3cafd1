"""Atomic writes and checksums."""

import errno
import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError

# What macOS, Windows and network drives add to a folder: thumbnails, deleted files and snapshots.
SYSTEM_FILES = {
    *("__macosx", "thumbs.db", "desktop.ini", "$recycle.bin", "system volume information"),
    *("@eadir", "#recycle", "#snapshot", "@recycle", "@recently-snapshot", "~snapshot"),
}
HIDDEN_PREFIXES = (".", "~$")  # Office marks an open document with the second.


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only once it has been written whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
        _flush_to_disk(partial)
        partial.replace(path)
    except OSError as error:
        if error.errno and error.filename in (None, str(partial)):  # A failed write names no file.
            error.filename = str(path)
        raise
    finally:
        partial.unlink(missing_ok=True)


def _flush_to_disk(path: Path) -> None:
    with path.open("rb+") as file:  # Windows flushes only a file that is open for writing.
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in {errno.EINVAL, errno.ENOSYS, errno.ENOTSUP}:  # Some shared folders cannot sync.
                raise


def write_text(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_text(path, json.dumps(content))


def read_json(path: Path) -> dict[str, Any]:
    """Read a record that another process wrote. If the file is absent or unreadable, the record is empty."""
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}


def digest(value: Any) -> str:
    """SHA-256 of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_hidden(parts: tuple[str, ...]) -> bool:
    """Whether a relative path is hidden, or one that the operating system adds."""
    return any(map(_is_hidden_name, parts))


def _is_hidden_name(name: str) -> bool:
    return (name.startswith(HIDDEN_PREFIXES) and name != "..") or name.lower() in SYSTEM_FILES


def visible_files(folder: Path) -> list[Path]:
    """Every file below a folder, through links, in a fixed order."""
    files: list[Path] = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        # A link to a folder above would be followed forever.
        above = {ancestor.resolve() for ancestor in (here, *here.parents)}
        folders[:] = [name for name in folders if not _is_hidden_name(name) and (here / name).resolve() not in above]
        files += [here / name for name in names if not _is_hidden_name(name)]
    return sorted(files)


def checksums(path: Path, memo_folder: Path | None) -> dict[str, str]:
    """SHA-256 of a file, or of each file in a folder. With a `memo_folder`, unchanged files are read once."""
    memo_file = memo_folder / f"{digest(str(path.resolve()))[:24]}.json" if memo_folder else None
    memo = read_json(memo_file) if memo_file else {}
    if path.is_dir():
        root = path
        files = visible_files(path)
    else:
        root = path.parent
        files = [path]

    current = {}
    for file in filter(Path.is_file, files):
        name = file.relative_to(root).as_posix()
        stamp = _stamp(file)
        known_stamp, checksum = memo.get(name, ("", ""))
        if stamp != known_stamp:
            checksum = sha256(file)
        current[name] = [stamp, checksum]

    if memo_file and current != memo:
        with suppress(OSError):  # The memo only saves time.
            write_json(memo_file, current)
    return {name: checksum for name, (_, checksum) in current.items()}


def content_hash(path: Path, memo_folder: Path | None) -> str:
    """Of a file or a folder."""
    by_file = checksums(path, memo_folder)
    return digest(by_file) if path.is_dir() else by_file[path.name]


class ChangedError(UserError):
    def __init__(self, path: Path | str) -> None:
        super().__init__(path)

    def __str__(self) -> str:
        return f"{self.args[0]} changed during the run. Run the same command again."


@contextmanager
def unchanged(path: Path) -> Iterator[None]:
    """Refuse an edit to this file or folder while the block runs, even one that is undone before its end."""
    before = _stamps(path)
    try:
        yield
    finally:
        # This takes the place of an error in the block, which the edit will have caused.
        if _stamps(path) != before:
            raise ChangedError(path)


def _stamps(path: Path) -> dict[Path, str]:
    files = visible_files(path) if path.is_dir() else [path]
    return {file: _stamp(file) for file in files if file.is_file()}


def _stamp(file: Path) -> str:
    status = file.stat()
    # Unlike mtime, ctime cannot be put back after an edit.
    return f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def refuse_dangling_links(*folders: Path) -> None:
    """Such a link is common where results or the cache are kept on a scratch disk, which is wiped or not mounted."""
    for folder in folders:
        for path in (folder, *folder.parents):
            if path.is_symlink() and not path.exists():
                remedy = "Create or mount that, or remove the link."
                raise UserError(f"{path} is a link to {path.readlink()}, which does not exist. {remedy}")
