"""What a remembered vector depends on, and so in which folder of the cache it is kept."""

import json
from pathlib import Path
from typing import Any

from vmflearn.storage.files import digest
from vmflearn.storage.vectors import VectorStore

# Raise a version when the same item, model and precision come to give another vector: users then embed again.
# tests/encoders/test_recipes.py fails until that is done, but it knows only float32's vectors.
RECIPES = {"sentences": 1, "images": 1}
# int8's vectors differ between processors anyway, so its version is raised only when remembered ones are too coarse.
INT8_RECIPE = 2

# Release 0.1.0 followed recipe 1, but named its folders after a hash of its code, which Python 3.12 spells differently.
_FORMER_NAMES = {
    ("sentences", 1): ["9bf9555485478142", "a930af2888536e35"],
    ("images", 1): ["00e662a46aa31bd5", "b2ae45064d69772e"],
}
# Files that some copies of a model lack and that change no vector, keyed by the checksum of the model's weights.
_OPTIONAL_FILES = {
    "53aa51172d142c89d9012cce15ae4d6cc0ca6895895114379cacb4fab128d9db": {
        "data_config.json": "32edcb108fc2516b920734a862ae0692bcae1c5d45d5f8d972cb0d53434a4c54"
    }
}
_BILINEAR = 2  # as Pillow numbers it


def open_store(
    cache: Path,
    kind: str,
    model_files: dict[str, str],
    precision: str,
    prompt: str | None = None,
    resample: int | None = None,
) -> VectorStore:
    """`model_files` are the model's checksums, and `precision` may be auto. None stands for the usual way."""
    variations = {"prompt": prompt, "resample": resample, "int8": INT8_RECIPE if precision == "int8" else None}
    unusual = {name: value for name, value in variations.items() if value is not None}
    recipe = (kind, RECIPES[kind])
    names: list[Any] = [(*recipe, unusual)] if unusual else [recipe, *_FORMER_NAMES.get(recipe, [])]

    # New vectors go to the first folder. The others are where earlier releases kept the same vectors.
    optional_files = _OPTIONAL_FILES.get(model_files.get("model.safetensors", ""), {})
    spellings = (optional_files | model_files, model_files)
    folders = dict.fromkeys(digest([files, precision, name])[:16] for files in spellings for name in names)
    return VectorStore(*(cache / "vectors" / folder for folder in folders))


def own_resampling(folder: Path) -> int | None:
    """The resampling of an image model that does not ask for bilinear. Vectors made with bilinear are not its own."""
    try:
        resample = json.loads((folder / "preprocessor_config.json").read_bytes()).get("resample")
    except (OSError, ValueError):  # Loading the model will say what is wrong.
        return None
    return None if resample == _BILINEAR else resample
