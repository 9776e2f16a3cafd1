"""Images to vectors, by any image encoder of transformers, with its own preprocessing and its usual pooled output."""

import inspect
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import metadata
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers
from numpy.typing import NDArray
from PIL import Image

from vmflearn.embedding.batches import prepare_ahead, run_batches
from vmflearn.embedding.embedder import Encoded, OnProgress
from vmflearn.embedding.hardware import Hardware
from vmflearn.embedding.models import require_weights
from vmflearn.errors import UserError
from vmflearn.storage.files import read_json

LONGEST_STRIP = 20  # times its width; a longer one would grow huge before its ends are cut off
PIXELS_PER_TOKEN = 16 * 16  # in a ViT; this sizes the batches of other models too

Prepared = Mapping[str, torch.Tensor]

REMEDY = "Choose another, such as facebook/dinov2-small, or embed the images yourself and give the vectors."


class ImageEncoder:
    def __init__(self, folder: Path, hardware: Hardware) -> None:
        config, self.processor = read_description(folder, str(folder))
        self.model = _load(folder, config, hardware.dtype).to(hardware.device).eval()
        self.hardware = hardware
        if hardware.precision == "int8":
            from vmflearn.embedding.int8 import quantize

            if not any(type(layer) is torch.nn.Linear for layer in self.model.modules()):
                raise UserError(f"int8 is for dense layers, and a {config.model_type} has none. Use float32.")
            quantize(self.model)

    def encode(self, images: Sequence[Callable[[], Image.Image]], on_progress: OnProgress | None = None) -> Encoded:
        """One vector per RGB image, and no truncations. Each thread has one image open at a time, to spare memory."""
        parts = []
        for part in run_batches(self._forward, self._batches(images), self.hardware):
            parts.append(part)
            if on_progress:
                on_progress(len(part))
        return Encoded(np.concatenate(parts), np.zeros(len(images), dtype=bool))

    def _batches(self, images: Sequence[Callable[[], Image.Image]]) -> Iterator[list[Prepared]]:
        n_pixels = self._prepare(images[0]())["pixel_values"].numel() // 3
        n_tokens = n_pixels // PIXELS_PER_TOKEN + 1
        batch_size = max(1, self.hardware.tokens_per_batch // n_tokens)

        # Decoding takes far longer than a GPU needs for an image, so the next batch is made while one runs.
        prepared = prepare_ahead(lambda open_image: self._prepare(open_image()), images, ahead=batch_size)
        while batch := list(islice(prepared, batch_size)):
            yield batch

    def _prepare(self, image: Image.Image) -> Prepared:
        size = self.processor.size
        if size and size.shortest_edge:
            image = _centre(image, LONGEST_STRIP * min(image.size))
        if self.model.config.model_type == "vit":
            return self.processor(self._resize_for_vit(image), do_resize=False, return_tensors="pt")
        return self.processor(image, return_tensors="pt")

    def _resize_for_vit(self, image: Image.Image) -> Image.Image:
        """A ViT takes one shape, but its processor does not crop. So this resizes as that would, and then crops."""
        size = self.processor.size
        resample = Image.Resampling.BILINEAR if self.processor.resample is None else self.processor.resample
        if not size.shortest_edge:
            return image.resize((size.width, size.height), resample)
        scaled = [side * size.shortest_edge // min(image.size) for side in image.size]
        return _centre(image.resize(scaled, resample), self.model.config.image_size)

    def _forward(self, batch: Sequence[Prepared]) -> NDArray[np.float32]:
        if len({image["pixel_values"].shape for image in batch}) > 1:  # Some processors keep an image's proportions.
            return np.concatenate([self._forward([image]) for image in batch])
        joined = transformers.BatchFeature({name: torch.cat([image[name] for image in batch]) for name in batch[0]})

        # A model of both images and texts has a method for the images alone.
        run = getattr(self.model, "get_image_features", self.model)
        with torch.inference_mode():
            output = run(**joined.to(device=self.hardware.device, dtype=self.hardware.dtype))
        return self._pool(output).float().cpu().numpy()

    def _pool(self, output: Any) -> torch.Tensor:
        """The model's own pooled output; or else its [CLS] token, or else the mean of its tokens or positions."""
        for name in ("image_embeds", "pooler_output"):
            if output.get(name) is not None:
                return output[name].flatten(1)
        states = output.last_hidden_state
        if hasattr(getattr(self.model, "embeddings", None), "cls_token"):
            return states[:, 0]
        return states.mean(1) if states.ndim == 3 else states.mean((2, 3))


def _load(folder: Path, config: Any, dtype: torch.dtype) -> Any:
    # AutoModel would drop the projection of a checkpoint that has only CLIP's half for images.
    projecting = [name for name in config.architectures or [] if name.endswith("VisionModelWithProjection")]
    kind = getattr(transformers, projecting[0]) if projecting else transformers.MODEL_MAPPING[type(config)]

    options = {"config": config, "dtype": dtype, "local_files_only": True, "use_safetensors": True}
    if config.model_type == "vit":  # The paper takes the [CLS] token, even where a checkpoint has a pooling layer.
        options["add_pooling_layer"] = False
    if config.model_type == "vit_mae":  # It would hide three quarters of each image at random.
        config.mask_ratio = 0.0

    model, loading = kind.from_pretrained(folder, **options, output_loading_info=True)
    # A classifier's checkpoint has no weights for a pooling layer that it does not use.
    lacks_pooler = any(key.startswith("pooler.") for key in loading["missing_keys"])
    if lacks_pooler and "add_pooling_layer" in inspect.signature(kind).parameters:
        model, loading = kind.from_pretrained(folder, **options, add_pooling_layer=False, output_loading_info=True)
    require_weights(folder, loading["missing_keys"], config)
    return model


def _centre(image: Image.Image, longest: int) -> Image.Image:
    width = min(image.width, longest)
    height = min(image.height, longest)
    left = (image.width - width) // 2
    top = (image.height - height) // 2
    return image.crop((left, top, left + width, top + height))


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
