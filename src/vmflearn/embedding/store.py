"""Vectors remembered by the content that they came from, so that nothing is embedded twice."""

import json
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmflearn.errors import UserError
from vmflearn.storage import formats, migrations
from vmflearn.storage.files import digest, refuse_dangling_links

# A file has an array for each field of `StoredVector`, under these names, and one of `keys`.
COLUMNS = ("vectors", "truncated", "seconds", "device", "precision", "agreement")

# Raise a version when the same item, model and precision come to give another vector: users then embed again.
# tests/embedding/test_recipes.py fails until that is done, but it knows only float32's vectors.
RECIPES = {"sentences": 1, "images": 1}
# int8's vectors differ between processors anyway, so its version is raised only when remembered ones are too coarse.
INT8_RECIPE = 2

# The cache's .gitignore. It names our folders one by one, since the cache may hold other things.
IGNORED = "/.gitignore\n/checksums/\n/hub/\n/logs/\n/vectors/\n"
_BILINEAR = 2  # as Pillow numbers it


class StoredVector(NamedTuple):
    """One sentence's or image's vector, and how it was made."""

    vector: NDArray[np.float32]
    truncated: bool
    seconds: float
    device: str
    precision: str
    agreement: float  # that device's least cosine with float32 on the CPU, on a sample


class VectorStore:
    """A folder of files that are only ever added, so that jobs can share it without a lock.

    An overlong input's vector is that of its truncated start. With `windows` it is that of the whole, in a subfolder.
    """

    def __init__(self, folder: Path, *former_folders: Path, windows: bool = False) -> None:
        self.folder = folder
        self.former_folders = former_folders
        self.windows = windows

    def find(self, keys: Sequence[str]) -> dict[str, StoredVector]:
        """Those of these keys that are known."""
        found = _read_folders([*self.former_folders, self.folder], set(keys))
        if not self.windows:
            return found
        whole = {key: row for key, row in found.items() if not row.truncated}
        return whole | _read_folders([self.folder / "windows"], set(keys))

    def add(self, vectors: Mapping[str, StoredVector]) -> None:
        """In `vectors`, `truncated` marks the overlong inputs."""
        in_windows = {key for key, row in vectors.items() if row.truncated and self.windows}
        _write_file(
            self.folder / "windows", {key: vectors[key]._replace(truncated=False) for key in sorted(in_windows)}
        )
        _write_file(self.folder, {key: row for key, row in vectors.items() if key not in in_windows})


def _write_file(folder: Path, vectors: Mapping[str, StoredVector]) -> None:
    if keys := list(vectors):
        columns = {name: np.array([row[field] for row in vectors.values()]) for field, name in enumerate(COLUMNS)}
        formats.save(folder / f"{digest(keys)[:24]}.npz", keys=np.array(keys, dtype=bytes), **columns)


def _read_folders(folders: list[Path], wanted: set[str]) -> dict[str, StoredVector]:
    """A damaged file is dropped, to be made again."""
    found: dict[str, StoredVector] = {}
    for path in [path for folder in folders for path in sorted(folder.glob("*.npz"))]:
        try:
            found |= _read_file(path, wanted)
        except formats.DamagedFileError as error:
            warnings.warn(f"{error} Its vectors will be made again.", stacklevel=1)
            path.unlink(missing_ok=True)
    return found


def _read_file(path: Path, wanted: set[str]) -> dict[str, StoredVector]:
    """The keys are read first, because most files hold none of those that are wanted."""
    keys = formats.load(path, only=["keys"])["keys"].astype(str).tolist()
    rows = [row for row, key in enumerate(keys) if key in wanted]
    if not rows:
        return {}
    stored = migrations.upgrade_stored_vectors(formats.load(path).arrays)
    columns = [stored[name][rows] for name in COLUMNS]
    return {keys[row]: StoredVector(*fields) for row, *fields in zip(rows, *columns, strict=True)}


def open_store(
    cache: Path,
    kind: str,
    model_files: dict[str, str],
    precision: str,
    prompt: str | None = None,
    resample: int | None = None,
    windows: bool = False,
) -> VectorStore:
    """The store whose folder is named by a hash of all that shapes a vector. `model_files` are the model's checksums.

    Without a `prompt`, and with bilinear resampling, those add nothing to the hash.
    """
    variations = {"prompt": prompt, "resample": resample, "int8": INT8_RECIPE if precision == "int8" else None}
    unusual = {name: value for name, value in variations.items() if value is not None}
    recipe = (kind, RECIPES[kind])
    names: list[Any] = [(*recipe, unusual)] if unusual else [recipe, *migrations.FORMER_RECIPE_NAMES.get(recipe, [])]

    # New vectors go to the first folder. The others are where earlier releases kept the same vectors.
    optional_files = migrations.OPTIONAL_MODEL_FILES.get(model_files.get("model.safetensors", ""), {})
    spellings = (optional_files | model_files, model_files)
    folders = dict.fromkeys(digest([files, precision, name])[:16] for files in spellings for name in names)
    return VectorStore(*(cache / "vectors" / folder for folder in folders), windows=windows)


def own_resampling(folder: Path) -> int | None:
    """The filter that an image model asks for, or None if that is bilinear or not given."""
    try:
        resample = json.loads((folder / "preprocessor_config.json").read_bytes()).get("resample")
    except (OSError, ValueError):  # Loading the model will say what is wrong.
        return None
    return None if resample == _BILINEAR else resample


def prepare_cache(cache: Path, folder: Path) -> None:
    """Make a `folder` of the cache, and keep git from adding the cache. If it cannot be written to, say so now."""
    refuse_dangling_links(cache)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        problem = f"Cannot write to the cache {cache} ({error.strerror})."
        raise UserError(f"{problem} Mend that, or set cache_dir to another folder.") from error
    with suppress(OSError), (cache / ".gitignore").open("x") as file:  # It may be there, or be another user's to write.
        file.write(IGNORED)
