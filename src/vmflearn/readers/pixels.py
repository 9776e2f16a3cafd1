"""Image files to upright 8-bit RGB."""

import hashlib
import io
import warnings

import numpy as np
from PIL import Image, ImageOps

from vmflearn.errors import UserError
from vmflearn.readers import limits

FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "AVIF")


def content_key(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def pixel_key(image: Image.Image) -> str:
    """A hash of the pixels, which is the same for all lossless files of one image."""
    return content_key(f"{image.size}".encode() + image.tobytes())


def decode(content: bytes) -> Image.Image:
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            image = Image.open(io.BytesIO(content), formats=FORMATS)
            limits.refuse_above(image.width * image.height, limits.IMAGE_PIXELS, "it", "pixels", "Shrink it.")
            image.load()
        return _as_rgb(ImageOps.exif_transpose(image))
    except Image.UnidentifiedImageError as error:
        raise UserError("not an image") from error
    except (OSError, SyntaxError, ValueError, EOFError, Image.DecompressionBombError) as error:
        raise UserError(str(error)) from error


def _as_rgb(image: Image.Image) -> Image.Image:
    # Pillow would clip 16-bit and floating-point values at 255 instead of scaling them.
    if image.mode.startswith("I") or image.mode == "F":
        values = np.asarray(image, dtype=np.float64)
        if not np.isfinite(values).all():
            raise UserError("it has NaN or infinite pixels")
        # Only the 16-bit modes define white, so it is guessed for the others. Floats may be a little above 1.
        ranges = {"F": (1, 255, 65535), "I": (255, 65535)}.get(image.mode, ())
        white = next((top for top in ranges if values.max() < 1.5 * top), 65535)
        image = Image.fromarray(np.rint(np.clip(values / white, 0, 1) * 255).astype(np.uint8))
    return image.convert("RGBA").convert("RGB") if image.mode == "P" else image.convert("RGB")
