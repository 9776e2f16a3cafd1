"""Knowing that a model's folder holds what it should."""

from collections.abc import Collection
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.storage.files import checksums
from vmflearn.storage.hub import MODEL_FILES, TO_SAFETENSORS, require_unchanged


def model_checksums(model: dict[str, Any], manifests: list[Path], cache: Path) -> dict[str, str]:
    """Checksums of the files that define a model, compared with its pin or with its download's manifest."""
    folder = Path(model["folder"])
    found = checksums(folder, cache / "checksums")
    found = {name: value for name, value in found.items() if any(fnmatch(name, p) for p in MODEL_FILES)}
    for manifest in manifests:
        require_unchanged(manifest, found)
    for name, expected in model["sha256"].items():
        if expected and found.get(name) != expected:
            raise UserError(
                f"{folder / name} has SHA-256 {found.get(name)}, not {expected}. Run ./reproduce setup; "
                f"if the file has really changed, set hub.{model['name']}.sha256.{name}."
            )
    if not any(name.endswith(".safetensors") for name in found):
        raise UserError(f"{folder} has no .safetensors weights. {TO_SAFETENSORS}.")
    return found


def require_weights(folder: Path, missing: Collection[str], config: Any) -> None:
    """transformers would fill missing weights with random numbers and carry on."""
    if missing:
        needs_code = "It needs code of its own, which vmflearn never runs: embed with that, and give the vectors."
        remedy = needs_code if getattr(config, "auto_map", None) else "Fetch it again."
        raise UserError(f"{folder} lacks {len(missing)} weights, such as {min(missing)}. {remedy}")
