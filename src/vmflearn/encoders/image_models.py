"""Whether a model can embed images, told from its small files alone, so before its weights are downloaded."""

import textwrap
from importlib import metadata
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError
from vmflearn.storage.files import read_json

REMEDY = "Choose another, such as facebook/dinov2-small, or embed the images yourself and give the vectors."


def read_description(folder: Path, name: str) -> tuple[Any, Any]:
    """The model's configuration and its image processor, or an error that says why it cannot be used."""
    from transformers import CONFIG_MAPPING, MODEL_MAPPING, AutoConfig
    from transformers.models.auto.image_processing_auto import AutoImageProcessor

    def refuse(reason: str) -> UserError:
        return UserError(f"{name} cannot embed images: {reason}. {REMEDY}")

    described = read_json(folder / "config.json")
    kind = str(described.get("model_type"))
    if kind not in CONFIG_MAPPING or kind.startswith("timm"):
        if "auto_map" in described:
            raise refuse("it needs code of its own, which vmflearn never runs")
        if "pretrained_cfg" in described:
            raise refuse("it needs the timm library")
        raise refuse("its config.json names no model that transformers has")

    config = AutoConfig.from_pretrained(folder, local_files_only=True, trust_remote_code=False)
    if type(config) not in MODEL_MAPPING or not _encodes_images(MODEL_MAPPING[type(config)], config):
        raise refuse(f"a {kind} model gives no vector for an image alone")

    if not any((folder / file).is_file() for file in ("preprocessor_config.json", "processor_config.json")):
        raise refuse("it has no preprocessor_config.json")
    try:
        # Pillow is asked for, so that the vectors do not depend on whether torchvision is installed.
        processor = AutoImageProcessor.from_pretrained(folder, backend="pil", trust_remote_code=False)
    except (ImportError, OSError, ValueError) as error:
        if "torchvision" in str(error).lower():
            install = f"pip install torchvision torch=={metadata.version('torch')}"
            raise UserError(
                f"The image processor of {name} needs torchvision. Run `{install}`, and try again."
            ) from error
        raise refuse(f"its image processor does not load ({textwrap.shorten(str(error), 300)})") from error
    return config, processor


def _encodes_images(model: Any, config: Any) -> bool:
    # Such models detect objects, write captions or take videos.
    if config.is_encoder_decoder or hasattr(config, "num_frames"):
        return False
    # A chat model has this method too, but it gives a token for each patch. Only a dual encoder also embeds texts.
    if hasattr(model, "get_image_features"):
        return hasattr(model, "get_text_features")
    return bool(model.main_input_name == "pixel_values")
