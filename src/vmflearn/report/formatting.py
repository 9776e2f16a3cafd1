"""Numbers, text and colours as a page shows them."""

import colorsys
import json
import math
from typing import Any

# The first could end a script or open a comment. The others end a line in older JavaScript.
SCRIPT_ESCAPES = {"<": "\\u003c", "\u2028": "\\u2028", "\u2029": "\\u2029"}

FIRST_HUE = 210  # blue
GOLDEN_ANGLE = 137.5  # Steps of this many degrees keep the hues apart, however many there are.
SATURATIONS = (0.70, 0.85, 0.55)
LIGHTNESSES = (0.42, 0.58, 0.34, 0.50)


def rounded(value: float, low: float, high: float) -> tuple[str, str, str]:
    """The value and its limits, with as many digits as those support: one of the half-width, or two after a 1."""
    if not math.isfinite(value):
        return "", "", ""
    half_width = (high - low) / 2
    if not half_width > 0:  # It is NaN if there was only one repeat.
        return _signed(f"{value:z.3g}"), "", ""

    decimals = max(0, -math.floor(math.log10(half_width / 2)))
    value_text, low_text, high_text = (_signed(f"{number:z.{decimals}f}") for number in (value, low, high))
    return value_text, low_text, high_text


def with_interval(value: float, low: float, high: float) -> str:
    """Such as 0.037 (0.029 to 0.046)."""
    value_text, low_text, high_text = rounded(value, low, high)
    if not value_text:
        return "not measured"
    return f"{value_text} ({low_text} to {high_text})" if low_text else value_text


def _signed(number: str) -> str:
    return number.replace("-", "−")


def shortened(text: str, longest: int) -> str:
    """On one line, and with at most so many characters."""
    line = " ".join(text.split())
    return line if len(line) <= longest else f"{line[: longest - 1].rstrip()}…"


def script_json(content: Any) -> str:
    """JSON that is safe inside a script element, with each letter as itself, which takes the fewest bytes."""
    text = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
    for character, escape in SCRIPT_ESCAPES.items():
        text = text.replace(character, escape)
    return text.encode(errors="replace").decode()  # A file's name need not be valid Unicode.


def colour(component: int) -> str:
    hue = (FIRST_HUE + GOLDEN_ANGLE * component) % 360
    lightness = LIGHTNESSES[component % len(LIGHTNESSES)]
    saturation = SATURATIONS[component % len(SATURATIONS)]
    channels = colorsys.hls_to_rgb(hue / 360, lightness, saturation)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
