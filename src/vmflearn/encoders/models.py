"""A model's folder, and knowing that it holds what it should."""

from collections.abc import Collection
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.storage.files import checksums
from vmflearn.storage.hub import MANIFEST, MODEL_FILES, TO_SAFETENSORS, Download, require_unchanged


@dataclass(frozen=True)
class Model:
    name: str
    folder: str
    pinned: dict[str, str] = field(default_factory=dict)  # checksums that its files must have
    download: Download | None = None  # what fills the folder, for a model from the hub
    content: str = ""  # a hash of a user's folder, by which a run notices a change

    @property
    def manifest(self) -> Path | None:
        return Path(self.folder, MANIFEST) if self.download else None

    def checksums(self, cache: Path) -> dict[str, str]:
        """Of the files that define the model, compared with its pins and with its download's manifest."""
        folder = Path(self.folder)
        found = {
            name: checksum
            for name, checksum in checksums(folder, cache / "checksums").items()
            if any(fnmatch(name, pattern) for pattern in MODEL_FILES)
        }

        if self.manifest:
            require_unchanged(self.manifest, found)
        for name, expected in self.pinned.items():
            if expected and found.get(name) != expected:
                raise UserError(
                    f"{folder / name} has SHA-256 {found.get(name)}, not {expected}. Run ./reproduce setup; "
                    f"if the file has really changed, set hub.{self.name}.sha256.{name}."
                )
        if not any(name.endswith(".safetensors") for name in found):
            raise UserError(f"{folder} has no .safetensors weights. {TO_SAFETENSORS}.")
        return found


def require_weights(folder: Path, missing: Collection[str], config: Any) -> None:
    """transformers would fill missing weights with random numbers and carry on."""
    if not missing:
        return
    remedy = "Fetch it again."
    if getattr(config, "auto_map", None):
        remedy = "It needs code of its own, which vmflearn never runs: embed with that, and give the vectors."
    raise UserError(f"{folder} lacks {len(missing)} weights, such as {min(missing)}. {remedy}")
