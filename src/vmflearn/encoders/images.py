"""Images to the [CLS] vectors of a Vision Transformer."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from PIL import Image
from transformers import AutoConfig, ViTImageProcessorPil, ViTModel

from vmflearn.encoders.batches import run_batches
from vmflearn.encoders.hardware import Hardware
from vmflearn.encoders.models import require_weights
from vmflearn.errors import UserError

LONGEST_STRIP = 20  # times its width; a longer one would grow huge before its ends are cut off


class ImageEncoder:
    def __init__(self, folder: Path, hardware: Hardware) -> None:
        kind = AutoConfig.from_pretrained(folder, local_files_only=True).model_type
        if kind != "vit":
            raise UserError(f"{folder} is a {kind} model, not a ViT. Give its output as images.vectors.")
        model, loading = ViTModel.from_pretrained(
            folder,
            add_pooling_layer=False,
            dtype=hardware.dtype,
            local_files_only=True,
            use_safetensors=True,
            output_loading_info=True,
        )
        require_weights(folder, loading["missing_keys"], model.config)
        self.model = model.to(hardware.device).eval()
        self.processor = ViTImageProcessorPil.from_pretrained(folder, local_files_only=True)
        self.hardware = hardware
        if hardware.precision == "int8":
            from vmflearn.encoders.int8 import quantize

            quantize(self.model)

    def encode(
        self, images: Sequence[Callable[[], Image.Image]], advance: Callable[[int], object] = int
    ) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        """One vector per RGB image, and no truncations. Images are opened one at a time, to spare memory."""
        tokens = self.model.embeddings.position_embeddings.shape[1]
        size = max(1, self.hardware.tokens_per_batch // tokens)
        batches = ([self._resize(load()) for load in images[at : at + size]] for at in range(0, len(images), size))
        parts = []
        for part in run_batches(self._forward, batches, self.hardware):
            parts.append(part)
            advance(len(part))
        return np.concatenate(parts), np.zeros(len(images), dtype=bool)

    def _resize(self, image: Image.Image) -> Image.Image:
        """As the model's processor would, but before a large image becomes an array."""
        size = self.processor.size
        resample = Image.Resampling.BILINEAR if self.processor.resample is None else self.processor.resample
        if not size.shortest_edge:
            return image.resize((size.width, size.height), resample)
        image = _centre(image, LONGEST_STRIP * min(image.size))
        scaled = [side * size.shortest_edge // min(image.size) for side in image.size]
        return _centre(image.resize(scaled, resample), self.model.config.image_size)  # A ViT takes one shape.

    def _forward(self, batch: Sequence[Image.Image]) -> NDArray[np.float32]:
        pixels = self.processor(list(batch), do_resize=False, return_tensors="pt")["pixel_values"]
        with torch.inference_mode():
            output = self.model(pixels.to(self.hardware.device, self.hardware.dtype))
        return output.last_hidden_state[:, 0].float().cpu().numpy()


def _centre(image: Image.Image, longest: int) -> Image.Image:
    width, height = (min(side, longest) for side in image.size)
    left, top = (image.width - width) // 2, (image.height - height) // 2
    return image.crop((left, top, left + width, top + height))
