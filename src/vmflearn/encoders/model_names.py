"""From the name that a user gives a model to its folder."""

import re
from collections.abc import Mapping
from pathlib import Path

from vmflearn.encoders.minilm import MINILM, PACKAGED_MINILM, former_package, installed_copy
from vmflearn.encoders.models import Model
from vmflearn.errors import UserError
from vmflearn.storage.hub import Download, Pin

MODEL_KINDS = {"text": "sentences", "images": "images"}  # what the model of each section of the settings embeds
HUB_ID = re.compile(r"\w[\w.-]*/\w[\w.-]*")


def find_model(name: str, kind: str, setting: str, cache: Path, pins: Mapping[str, Pin]) -> Model:
    """`name` is a folder or a hub id, for a model of this `kind` of input. Nothing is downloaded yet.

    An error of the download will advise to change the `setting`.
    """
    is_packaged = kind == "sentences" and name == PACKAGED_MINILM
    if is_packaged:
        name = MINILM
    path = Path(name).expanduser()

    if name == MINILM and not path.exists():
        copy = installed_copy(pins[MINILM]["revision"])
        if is_packaged and not copy:
            copy = former_package()
        if copy:
            return Model(MINILM, str(copy), pinned=pins[MINILM]["sha256"])

    if path.is_dir():
        return Model(path.resolve().name, str(path))
    if path.exists() or not HUB_ID.fullmatch(name):
        raise UserError(f"{name} is neither a folder nor a hub id (owner/name).")

    download = Download.pinned(name, pins.get(name, {}), setting, model_kind=kind)
    return Model(name, str(download.folder_in(cache)), download=download)
