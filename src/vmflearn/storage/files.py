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


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only once it has been written whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        yield partial
        _flush_to_disk(partial)
        partial.replace(path)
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
    clutter = {"__macosx", "thumbs.db", "desktop.ini"}
    return any((part.startswith(".") and part != "..") or part.lower() in clutter for part in parts)


def visible_files(folder: Path) -> list[Path]:
    """Every file below a folder, through links, in a fixed order."""
    found: list[Path] = []
    for parent, folders, names in os.walk(folder, followlinks=True):
        here = Path(parent)
        above = {step.resolve() for step in (here, *here.parents)}
        folders[:] = [f for f in folders if not is_hidden((f,)) and (here / f).resolve() not in above]
        found += [here / name for name in names if not is_hidden((name,))]
    return sorted(found)


def checksums(path: Path, memo_folder: Path) -> dict[str, str]:
    """SHA-256 of a file, or of each file in a folder, read again only where the file's status changed."""
    memo_file = memo_folder / f"{digest(str(path.resolve()))[:24]}.json"
    memo = read_json(memo_file)
    root, files = (path, visible_files(path)) if path.is_dir() else (path.parent, [path])
    current = {}
    for file in filter(Path.is_file, files):
        name, status = file.relative_to(root).as_posix(), file.stat()
        # Unlike mtime, ctime cannot be put back after an edit.
        stamp = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        known_stamp, known_sum = memo.get(name, ("", ""))
        current[name] = [stamp, known_sum if known_stamp == stamp else sha256(file)]
    if current != memo:
        with suppress(OSError):  # The memo only saves time.
            write_json(memo_file, current)
    return {name: checksum for name, (_, checksum) in current.items()}
