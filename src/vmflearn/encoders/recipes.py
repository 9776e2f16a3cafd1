"""What a remembered vector depends on, and so in which folder of the cache it is kept."""

from pathlib import Path

from vmflearn.data.files import digest
from vmflearn.encoders.store import VectorStore

# Raise a version when the same item, model and precision come to give another vector: users then embed again.
# tests/encoders/test_recipes.py fails until that is done.
RECIPES = {"sentences": 1, "images": 1}

# Release 0.1.0 followed recipe 1, but named its folders after a hash of its code, which Python 3.12 spells differently.
_FORMER_NAMES = {
    ("sentences", 1): ["9bf9555485478142", "a930af2888536e35"],
    ("images", 1): ["00e662a46aa31bd5", "b2ae45064d69772e"],
}


def open_store(cache: Path, kind: str, model_files: dict[str, str], precision: str) -> VectorStore:
    """`model_files` are the model's checksums, and `precision` is the setting, which may be auto."""
    recipe = (kind, RECIPES[kind])
    names = [recipe, *_FORMER_NAMES.get(recipe, [])]
    return VectorStore(*(cache / "vectors" / digest([model_files, precision, name])[:16] for name in names))
