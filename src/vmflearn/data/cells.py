"""Any stored value as text."""

import math
import unicodedata
from typing import Any


def cell_text(value: Any) -> str:
    """Only a missing value becomes empty: the words NA and None stay words."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")

    text = str(value).replace("\r\n", "\n").replace("\r", "\n")
    text = text.encode(errors="backslashreplace").decode()  # A lone surrogate could not be written as UTF-8.
    return unicodedata.normalize("NFC", text).strip()
