"""Image files to upright 8-bit RGB."""

import hashlib
import io
import warnings
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps
from pillow_heif import register_heif_opener

from vmflearn.data import limits
from vmflearn.errors import UserError
from vmflearn.storage.files import ChangedError

register_heif_opener()

FORMATS = ("JPEG", "PNG", "BMP", "GIF", "TIFF", "WEBP", "PPM", "AVIF", "HEIF")
DEPTHS = (8, 10, 12, 14)  # Cameras and scanners store this many bits in 16, and the file does not say so.
FULL_WHITE = 2**16 - 1
USUAL_WHITES = {"F": (1, 255), "I": (255,)}  # by Pillow's mode: floating point, or 32-bit integers
OVERSHOOT = 1.5  # A filter may leave some values above the usual white.
UNDERSHOOT = 0.02  # Likewise below black, as a share of the brightest. Lower values are meant.
LIGHT = 200  # A picture whose visible part is lighter than this, of 255, would hardly show on white.

# The value that is shown as white, by the type of the pixels. Scans of one type share it, so that they can be compared.
WhiteLevels = dict[str, float]


class Picture(NamedTuple):
    image: Image.Image
    key: str  # under which its vector is remembered
    treatment: str  # what had to be guessed, such as "on white" or "as 12-bit"; usually nothing
    white_levels: WhiteLevels  # its own, unless it has 8 bits


def pixel_key(image: Image.Image) -> str:
    """A hash of the pixels, which is the same for all lossless files of one image."""
    return _hash(f"{image.size}".encode() + image.tobytes())


def decode(content: bytes) -> Image.Image:
    return read_picture(content).image


def decode_unchanged(read: Callable[[], bytes], key: str, name: str, least: WhiteLevels) -> Image.Image:
    """An image that was given its `key` earlier. Had it changed, its vector would be remembered for another image."""
    try:
        picture = read_picture(read(), least)
    except (UserError, FileNotFoundError) as error:
        raise ChangedError(name) from error
    if picture.key != key:
        raise ChangedError(name)
    return picture.image


def highest_levels(levels: Iterable[WhiteLevels]) -> WhiteLevels:
    highest: WhiteLevels = {}
    for each in levels:
        for pixel_type, white in each.items():
            highest[pixel_type] = max(white, highest.get(pixel_type, 0))
    return highest


def is_too_bright(own: WhiteLevels, shared: WhiteLevels) -> bool:
    """Whether a picture that was read with its `own` level must be read again."""
    return any(white < shared[pixel_type] for pixel_type, white in own.items())


def read_picture(content: bytes, least: WhiteLevels | None = None) -> Picture:
    try:
        with warnings.catch_warnings(action="ignore", category=Image.DecompressionBombWarning):
            file = Image.open(io.BytesIO(content), formats=FORMATS)
            limits.refuse_above(file.width * file.height, limits.IMAGE_PIXELS, "it", "pixels", "Shrink it.")
            if file.format == "TIFF" and (n_pages := getattr(file, "n_frames", 1)) > 1:
                raise UserError(f"it has {n_pages} pages; save each as a file")
            is_deep_colour = "RGB;16" in str(file.tile)
            file.load()
        image, treatment, levels = _as_rgb(ImageOps.exif_transpose(file), is_deep_colour, least or {})
    except Image.UnidentifiedImageError as error:
        raise UserError("not an image") from error
    except (OSError, SyntaxError, ValueError, EOFError, RuntimeError, Image.DecompressionBombError) as error:
        raise UserError(str(error)) from error
    # The treatment is part of the key, because vectors that were remembered without it are of other pixels.
    return Picture(image, _hash(content + treatment.encode()), treatment, levels)


def from_open_image(image: Image.Image, least: WhiteLevels) -> Picture:
    """As `read_picture`, but the key is of the pixels."""
    rgb, treatment, levels = _as_rgb(ImageOps.exif_transpose(image), is_deep_colour=False, least=least)
    return Picture(rgb, pixel_key(rgb), treatment, levels)


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _as_rgb(image: Image.Image, is_deep_colour: bool, least: WhiteLevels) -> tuple[Image.Image, str, WhiteLevels]:
    if image.mode.startswith("I") or image.mode == "F":
        return _scaled(np.asarray(image, dtype=np.float64), image.mode, least)

    levels: WhiteLevels = {}
    if is_deep_colour:
        upper_bytes = np.asarray(image)  # Of 16-bit colour, Pillow keeps only these.
        brightest = max(256 * int(upper_bytes.max()), least.get("RGB", 0))
        if brightest < 2 ** DEPTHS[-1]:
            return _scaled(upper_bytes * 256.0, "RGB", least)
        levels = {"RGB": FULL_WHITE}
    if not image.has_transparency_data:
        return image.convert("RGB"), "", levels
    return *_on_background(image.convert("RGBA")), levels


def _on_background(image: Image.Image) -> tuple[Image.Image, str]:
    opacity = np.asarray(image.getchannel("A"))
    if opacity.min() == 255 or not opacity.any():  # Some programs leave an unused fourth channel at zero.
        return image.convert("RGB"), ""

    lightness = np.average(np.asarray(image.convert("L")), weights=opacity / 255)
    colour = "black" if lightness > LIGHT else "white"
    background = Image.new("RGBA", image.size, colour)
    return Image.alpha_composite(background, image).convert("RGB"), f"on {colour}"


def _scaled(values: np.ndarray, mode: str, least: WhiteLevels) -> tuple[Image.Image, str, WhiteLevels]:
    """Scale to the range in use. Pillow would clip 16-bit and floating-point values at 255."""
    if not np.isfinite(values).all():
        raise UserError("it has NaN or infinite pixels")
    pixel_type = mode.partition(";")[0]
    if values.min() < -UNDERSHOOT * values.max():
        pixel_type = f"signed {pixel_type}"
        white = max(2.0 ** np.ceil(np.log2(np.abs(values).max())).item(), least.get(pixel_type, 0))
        return _as_bytes((values / white + 1) / 2), f"as ±{white:g}", {pixel_type: white}

    white, treatment = _white_level(values.max(), mode)
    if least.get(pixel_type, 0) > white:
        white = least[pixel_type]
        treatment = f"as {int(white).bit_length()}-bit"
    return _as_bytes(values / white), treatment, {pixel_type: white}


def _as_bytes(shares: np.ndarray) -> Image.Image:
    return Image.fromarray(np.rint(np.clip(shares, 0, 1) * 255).astype(np.uint8)).convert("RGB")


def _white_level(brightest: float, mode: str) -> tuple[int, str]:
    for white in USUAL_WHITES.get(mode, ()):
        if brightest < OVERSHOOT * white:
            return white, ""
    for depth in DEPTHS:
        if brightest < 2**depth:
            return 2**depth - 1, f"as {depth}-bit"
    return FULL_WHITE, ""
