"""The one stored format: an .npz of plain arrays, with a version and JSON metadata. Nothing is pickled."""

import errno
import json
import math
import zipfile
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NotRequired, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vmflearn.errors import UserError
from vmflearn.storage.files import atomic

FORMAT_VERSION = 1
PREDICTOR_VERSION = 2  # Other files stay at 1, so that an older release can share a cache with this one.


class DamagedFileError(UserError):
    def __init__(self, path: Path, cause: Exception) -> None:
        super().__init__(f"{path} is damaged or of another format ({cause}).")
        self.path = path


@dataclass(frozen=True)
class Stored:
    arrays: dict[str, NDArray[Any]]
    meta: dict[str, Any]
    version: int = FORMAT_VERSION

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.arrays[name]


def save(path: Path, meta: dict[str, Any] | None = None, version: int = FORMAT_VERSION, /, **arrays: ArrayLike) -> None:
    encoded = np.frombuffer(json.dumps(meta or {}).encode(), dtype=np.uint8)
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, allow_pickle=False, format_version=version, vmflearn_meta=encoded, **arrays)


def load(path: Path, only: Iterable[str] | None = None) -> Stored:
    """Read a stored file, or just some of its arrays. A user's own .npz has no version and no metadata."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            version = int(archive.get("format_version", FORMAT_VERSION))
            meta = json.loads(archive["vmflearn_meta"].tobytes()) if "vmflearn_meta" in archive else {}
            names = set(archive) - {"format_version", "vmflearn_meta"}
            if only is not None:
                names = names & set(only)
            _require_whole_arrays(archive.zip, names)
            # In the file's order, so that saving them again gives the same bytes, and reruns nothing.
            arrays = {name: archive[name] for name in archive if name in names}
    except (ValueError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error) as error:
        if "allow_pickle" in str(error):
            raise UserError(
                f"{path} holds Python objects, which are never unpickled. Save labels as np.asarray(labels, dtype=str)."
            ) from error
        raise DamagedFileError(path, error) from error
    except OSError as error:
        if error.errno == errno.EINVAL:  # A zip that lacks a part points to places before its start.
            raise DamagedFileError(path, error) from error
        raise

    _refuse_newer(path, version)
    return Stored(arrays, meta, version)


def _require_whole_arrays(archive: Any, names: set[str]) -> None:
    file_names = {f"{name}.npy" for name in names}
    for member in archive.infolist():
        if member.filename in file_names:
            with archive.open(member) as stream:
                require_whole_array(stream, member.file_size)


def require_whole_array(stream: IO[bytes], size: int) -> None:
    """NumPy allocates all that an .npy's header declares before it reads, so a cut file would seem to need memory."""
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read_header = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    declared = math.prod(shape) * dtype.itemsize
    if declared > size and not dtype.hasobject:
        raise ValueError(f"an array of {declared:,} bytes is cut short at {size:,}")
    stream.seek(0)


def save_json(path: Path, content: dict[str, Any]) -> None:
    with atomic(path) as partial:
        text = json.dumps({"format_version": FORMAT_VERSION, **content}, indent=1)
        partial.write_text(text + "\n", encoding="utf-8")


def load_json(path: Path) -> dict[str, Any]:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except ValueError as error:
        raise DamagedFileError(path, error) from error
    _refuse_newer(path, content.pop("format_version", FORMAT_VERSION))
    return content


def _refuse_newer(path: Path, version: int) -> None:
    if version > PREDICTOR_VERSION:
        raise UserError(f"{path} has format version {version}, from a newer vmflearn. Upgrade to open it.")


class DataRecord(TypedDict):
    name: str
    sha256: dict[str, str]  # by file
    class_counts: dict[str, int]
    notes: list[str]
    rows_digest: NotRequired[str]  # a hash of the rows that ignores their order, by which the paper's data is known


class ModelRecord(TypedDict):
    """Vectors that were made elsewhere have only the first two fields."""

    name: str
    sha256: dict[str, str]  # by file
    prompt: NotRequired[str]
    white_levels: NotRequired[dict[str, float]]  # by which scans were scaled, as new ones must be
    device: NotRequired[str]
    precision: NotRequired[str]
    seconds: NotRequired[float]
    truncated: NotRequired[int]  # how many sentences were cut at the model's limit
    agreement: NotRequired[float]  # the least cosine with float32 on the CPU, on a sample


def weights_of(checksums: dict[str, str]) -> set[str]:
    """Of the checksums of a model's files, those of its weights."""
    return {checksum for name, checksum in checksums.items() if name.endswith(".safetensors")}
