"""Downloading a data set or a model. A model that cannot work is refused before its weights come."""

from functools import partial
from pathlib import Path

from vmflearn.encoders.image_models import read_description
from vmflearn.encoders.models import Model
from vmflearn.errors import UserError
from vmflearn.storage import hub
from vmflearn.storage.files import read_json


def download_from_hub(manifest: Path, download: hub.Download) -> None:
    check = None
    if download.model_kind == "images":
        check = partial(_require_image_model, name=download.repository)
    elif download.model_kind == "sentences":
        check = partial(_require_text_model, name=download.repository)
    hub.download_and_verify(manifest, download, check)


def fetch_if_absent(model: Model) -> None:
    if model.download and model.manifest and not model.manifest.exists():
        download_from_hub(model.manifest, model.download)


def _require_image_model(folder: Path, name: str) -> None:
    if read_json(folder / "config.json").get("model_type") != "vit":  # Importing transformers takes seconds.
        read_description(folder, name)


def _require_text_model(folder: Path, name: str) -> None:
    has_text = any(folder.glob("tokenizer*.json")) or (folder / "modules.json").is_file()
    if (folder / "preprocessor_config.json").is_file() and not has_text:
        raise UserError(f"{name} has no tokenizer, so it cannot embed texts. Choose a sentence-transformers model.")
