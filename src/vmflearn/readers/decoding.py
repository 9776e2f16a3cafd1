"""Bytes to text, for files as editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from vmflearn.errors import UserError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
REMEDY = "Save it as UTF-8, or name its encoding with --encoding."


def decode(path: Path, raw: bytes, encoding: str | None = None, remedy: str = REMEDY) -> tuple[str, list[str]]:
    """The text with plain line ends, and a note if the encoding was a guess."""
    notes = []
    encoding = encoding or _evident_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError as error:
        raise UserError(f"There is no encoding called {encoding!r}.") from error
    except UnicodeError as error:
        if encoding or not _looks_like_windows_1252(raw):
            line = raw.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise UserError(f"{path}, line {line}, is not valid {encoding or 'UTF-8'}. {remedy}") from error
        text = raw.decode("cp1252")
        notes.append(f"{path.name} is not UTF-8 and was read as Windows-1252.")
    if "\0" in text:
        raise UserError(f"{path} is not a text file: it holds NUL characters. {remedy}")
    return text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n"), notes


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[:400:2].count(0), raw[1:400:2].count(0)
    if max(even, odd) > 4 * min(even, odd) + 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _looks_like_windows_1252(raw: bytes) -> bool:
    """In Western text, accented letters stand alone. Runs of them suggest another code page, or some UTF-8."""
    undefined = re.search(rb"[\x81\x8d\x8f\x90\x9d]", raw)
    mixed = re.search(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]", raw)
    runs = [len(run) for run in re.findall(rb"[\x80-\xff]+", raw)]
    return not undefined and not mixed and 4 * sum(size for size in runs if size > 3) <= sum(runs)
