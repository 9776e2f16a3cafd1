"""Plain text from bytes, from cells, and from what texts carry along: HTML, and the front matter of notes."""

import html
import html.entities
import math
import re
import unicodedata
from pathlib import Path
from typing import Any

from vmflearn.errors import UserError

EXPORT = "Export it as CSV or .xlsx, with a row for each text."
REMEDY = "Save it as UTF-8, or name its encoding with --encoding."

ATTRIBUTES = r"""(?:\s+[\w:-]+\s*=\s*(?:"[^"<]*"|'[^'<]*'|[^\s<>]+))*\s*/?"""
BREAK = re.compile(rf"</?(?:br|p|div|li|ul|ol|h[1-6]|hr|blockquote){ATTRIBUTES}>", re.IGNORECASE)
# These tags are removed only in pairs, because a <b> that is never closed is more likely part of the text.
INLINE = re.compile(rf"<(a|b|i|u|em|strong|span|font|sub|sup){ATTRIBUTES}>([^<]*)</\1>", re.IGNORECASE)
ENTITY = re.compile(r"&(?:#\d{2,6}|#x[\da-fA-F]{2,5}|[a-zA-Z]{2,8});")
DEEPEST_NESTING = 3  # INLINE matches only the innermost pair, so each level takes a pass.
# This is YAML or TOML between two fences. It starts with a key, which tells it from text under a horizontal rule.
FRONT_MATTER = re.compile(r"\A(---|\+\+\+) *\n[\w -]+ *[:=].*?\n(\1|\.\.\.) *(\n|\Z)", re.DOTALL)


def decode(path: Path, raw: bytes, encoding: str | None = None, remedy: str = REMEDY) -> tuple[str, str | None]:
    """The text with plain line ends, and the name of its encoding if that is a code page, which is only a guess."""
    import chardet  # The encoders import this module, and must work without it.

    guess = None
    if not encoding:
        found = chardet.detect(raw, max_bytes=len(raw) + 1)  # It would miss an accent beyond its usual sample.
        encoding = found["encoding"]
        if not encoding:
            raise UserError(f"{path} is no text or table that is read, but {found['mime_type']}. {EXPORT}")
        if not encoding.lower().startswith(("utf", "ascii")):
            encoding, guess = ("UTF-8", None) if _is_mostly_utf8(raw) else (encoding, encoding)
    try:
        text = raw.decode(encoding)
    except LookupError as error:
        raise UserError(f"There is no encoding called {encoding!r}.") from error
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise UserError(f"{path}, line {line}, is not valid {encoding}. {remedy}") from error
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # the byte order mark, and DOS's end of file
    return text.replace("\r\n", "\n").replace("\r", "\n"), guess


def _is_mostly_utf8(raw: bytes) -> bool:
    """Any code page would decode UTF-8 with a stray byte in it, and garble all its accents."""
    text = raw.decode(errors="replace")
    n_not_ascii = len(text) - len(text.encode("ascii", "ignore"))
    return n_not_ascii >= max(1, 2 * text.count("\ufffd"))


def cell_text(value: Any) -> str:
    """Any stored value as text. Only a missing value becomes empty: the words NA and None stay words."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")

    text = str(value).replace("\r\n", "\n").replace("\r", "\n").replace("\0", "")
    text = text.encode(errors="backslashreplace").decode()  # A lone surrogate could not be written as UTF-8.
    return unicodedata.normalize("NFC", text).strip()


def without_front_matter(text: str) -> str:
    return FRONT_MATTER.sub("", text).strip()


def without_markup(text: str) -> str:
    """Line breaks for the tags that make them, no tags for emphasis or links, and characters for entities."""
    text = BREAK.sub("\n", text)
    for _ in range(DEEPEST_NESTING):
        text = INLINE.sub(r"\2", text)
    return ENTITY.sub(_character, text).strip()


def _character(match: re.Match[str]) -> str:
    entity = match[0]
    is_known = entity.startswith("&#") or entity.removeprefix("&") in html.entities.html5
    return html.unescape(entity) if is_known else entity
