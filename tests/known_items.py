"""The items and the ViT behind the stored vectors in tests/formats/. Changing them invalidates those files."""

import numpy as np
from helpers import image_bytes, write_random_vit
from PIL import Image

SENTENCES = [
    "The Glacier retreated by 3.5 km.",
    "Café, naïve, 東京 and ☝.",
    "short",
    " ".join(f"word{number}" for number in range(300)),
]


def images():
    """One file for each way that pixels are prepared, by name."""
    pixels = (np.arange(37 * 23 * 4).reshape(37, 23, 4) ** 2 % 251).astype(np.uint8)
    colour, turned = Image.fromarray(pixels[..., :3]), Image.Exif()
    turned[0x0112] = 6
    return {
        "enlarged": image_bytes(colour),
        "shrunk": image_bytes(Image.fromarray(np.tile(pixels[..., :3], (9, 13, 1)))),
        "turned": image_bytes(colour, exif=turned),
        "transparent": image_bytes(Image.fromarray(pixels)),
        "sixteen bits": image_bytes(Image.fromarray(pixels[..., 0].astype(np.uint16) * 200)),
    }


def write_vit(folder):
    """Weights from a formula, since no library promises the same random numbers in its next version."""
    from safetensors.numpy import load_file, save_file

    file = write_random_vit(folder) / "model.safetensors"
    weights = {
        name: np.sin(at + np.arange(old.size) ** 1.5).reshape(old.shape).astype(np.float32) / 4
        for at, (name, old) in enumerate(sorted(load_file(file).items()))
    }
    save_file(weights, file, {"format": "pt"})
    return folder
