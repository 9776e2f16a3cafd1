"""Image files to upright 8-bit RGB."""

import hashlib
import io
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps
from pillow_heif import register_heif_opener

from vmflearn.errors import UserError
from vmflearn.readers import limits

register_heif_opener()

FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "AVIF", "HEIF")
DEPTHS = (8, 10, 12, 14)  # Cameras and scanners store this many bits in 16, and the file does not say so.
USUAL_WHITES = {"F": (1, 255), "I": (255,)}  # by Pillow's mode: floating point, or 32-bit integers
OVERSHOOT = 1.5  # A filter may leave some values above the usual white.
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


def decode_unchanged(read: Callable[[], bytes], key: str, name: str) -> Image.Image:
    """An image that was given its `key` earlier. Had it changed, its vector would be remembered for another image."""
    picture = read_picture(read())
    if picture.key != key:
        raise UserError(f"The images changed during the run, at {name}. Run the same command again.")
    return picture.image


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


def upright_rgb(image: Image.Image) -> Image.Image:
    """As `decode` does, for an image that is open already."""
    rgb, _ = _as_rgb(ImageOps.exif_transpose(image), is_deep_colour=False)
    return rgb


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _as_rgb(image: Image.Image, is_deep_colour: bool) -> tuple[Image.Image, str]:
    if image.mode.startswith("I") or image.mode == "F":
        return _scaled(np.asarray(image, dtype=np.float64), image.mode)
    if is_deep_colour:
        upper_bytes = np.asarray(image)  # Of 16-bit colour, Pillow keeps only these.
        if upper_bytes.max() < 2 ** (DEPTHS[-1] - 8):
            return _scaled(upper_bytes * 256.0, "I;16")
    if image.has_transparency_data:
        return _on_background(image.convert("RGBA"))
    return image.convert("RGB"), ""


def _on_background(image: Image.Image) -> tuple[Image.Image, str]:
    opacity = np.asarray(image.getchannel("A"))
    if opacity.min() == 255 or not opacity.any():  # Some programs leave an unused fourth channel at zero.
        return image.convert("RGB"), ""

    lightness = np.average(np.asarray(image.convert("L")), weights=opacity / 255)
    colour = "black" if lightness > LIGHT else "white"
    background = Image.new("RGBA", image.size, colour)
    return Image.alpha_composite(background, image).convert("RGB"), f"on {colour}"


def _scaled(values: np.ndarray, mode: str) -> tuple[Image.Image, str]:
    """Scale to the range in use. Pillow would clip 16-bit and floating-point values at 255."""
    if not np.isfinite(values).all():
        raise UserError("it has NaN or infinite pixels")
    white, treatment = _white_level(values.max(), mode)
    levels = np.rint(np.clip(values / white, 0, 1) * 255).astype(np.uint8)
    return Image.fromarray(levels).convert("RGB"), treatment


def _white_level(brightest: float, mode: str) -> tuple[int, str]:
    for white in USUAL_WHITES.get(mode, ()):
        if brightest < OVERSHOOT * white:
            return white, ""
    for depth in DEPTHS:
        if brightest < 2**depth:
            return 2**depth - 1, f"as {depth}-bit"
    return 2**16 - 1, ""
