"""Image files to upright 8-bit RGB."""

import hashlib
import io
import warnings
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps
from pillow_heif import register_heif_opener

from vmflearn.errors import UserError
from vmflearn.readers import limits

register_heif_opener()

FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "AVIF", "HEIF")
DEPTHS = (8, 10, 12, 14)  # Cameras and scanners store this many bits in 16, and the file does not say so.
LIGHT = 200  # A picture whose visible part is lighter than this, of 255, would hardly show on white.


class Picture(NamedTuple):
    image: Image.Image
    key: str  # under which its vector is remembered
    treatment: str  # what had to be guessed, such as "on white" or "as 12-bit"; usually nothing


def pixel_key(image: Image.Image) -> str:
    """A hash of the pixels, which is the same for all lossless files of one image."""
    return _hash(f"{image.size}".encode() + image.tobytes())


def decode(content: bytes) -> Image.Image:
    return read_picture(content).image


def read_picture(content: bytes) -> Picture:
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            file = Image.open(io.BytesIO(content), formats=FORMATS)
            limits.refuse_above(file.width * file.height, limits.IMAGE_PIXELS, "it", "pixels", "Shrink it.")
            is_deep_colour = "RGB;16" in str(file.tile)
            file.load()
        image, treatment = _as_rgb(ImageOps.exif_transpose(file), is_deep_colour)
    except Image.UnidentifiedImageError as error:
        raise UserError("not an image") from error
    except (OSError, SyntaxError, ValueError, EOFError, RuntimeError, Image.DecompressionBombError) as error:
        raise UserError(str(error)) from error
    # The treatment is part of the key, because vectors that were remembered without it are of other pixels.
    return Picture(image, _hash(content + treatment.encode()), treatment)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _as_rgb(image: Image.Image, is_deep_colour: bool) -> tuple[Image.Image, str]:
    if image.mode.startswith("I") or image.mode == "F":
        return _scaled(np.asarray(image, dtype=np.float64), image.mode)
    if is_deep_colour and (upper_bytes := np.asarray(image)).max() < 2 ** (DEPTHS[-1] - 8):
        return _scaled(upper_bytes * 256.0, "I;16")  # Of 16-bit colour, Pillow keeps only the upper bytes.
    if not image.has_transparency_data:
        return image.convert("RGB"), ""
    image = image.convert("RGBA")
    opacity = np.asarray(image.getchannel("A"))
    if opacity.min() == 255 or not opacity.any():  # Some programs leave an unused fourth channel at zero.
        return image.convert("RGB"), ""
    background = "black" if np.average(np.asarray(image.convert("L")), weights=opacity / 255) > LIGHT else "white"
    return Image.alpha_composite(Image.new("RGBA", image.size, background), image).convert("RGB"), f"on {background}"


def _scaled(values: np.ndarray, mode: str) -> tuple[Image.Image, str]:
    """Scale to the range in use. Pillow would clip 16-bit and floating-point values at 255."""
    if not np.isfinite(values).all():
        raise UserError("it has NaN or infinite pixels")
    usual = [top for top in {"F": (1, 255), "I": (255,)}.get(mode, ()) if values.max() < 1.5 * top]
    depths = [] if usual else [depth for depth in DEPTHS if values.max() < 2**depth]
    white = [*usual, *(2**depth - 1 for depth in depths), 65535][0]
    image = Image.fromarray(np.rint(np.clip(values / white, 0, 1) * 255).astype(np.uint8))
    return image.convert("RGB"), f"as {depths[0]}-bit" if depths else ""
