"""The step that downloads a data set or a model. A model that cannot work is refused before its weights come."""

from functools import partial
from pathlib import Path
from typing import Any

from vmflearn.encoders.image_models import read_description
from vmflearn.errors import UserError
from vmflearn.storage import hub
from vmflearn.storage.files import read_json


def download_from_hub(manifest: Path, request: dict[str, Any]) -> None:
    checks = {"images.model": _require_image_model, "text.model": _require_text_model}
    check = checks.get(request["setting"].partition(" ")[0])
    hub.download_from_hub(manifest, request, check and partial(check, name=request["repository"]))


def _require_image_model(folder: Path, name: str) -> None:
    if read_json(folder / "config.json").get("model_type") != "vit":  # Importing transformers takes seconds.
        read_description(folder, name)


def _require_text_model(folder: Path, name: str) -> None:
    has_text = any(folder.glob("tokenizer*.json")) or (folder / "modules.json").is_file()
    if (folder / "preprocessor_config.json").is_file() and not has_text:
        raise UserError(f"{name} has no tokenizer, so it cannot embed texts. Choose a sentence-transformers model.")
