"""Bytes to text, for files as editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from vmflearn.errors import UserError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
REMEDY = "Save it as UTF-8, or name its encoding with --encoding."
SAMPLE_BYTES = 400  # in which UTF-16 without a byte order mark is looked for
LONGEST_WESTERN_RUN = 3  # of bytes outside ASCII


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
    text = text.lstrip("\ufeff").removesuffix("\x1a")  # the byte order mark, and DOS's end of file
    return text.replace("\r\n", "\n").replace("\r", "\n"), notes


def _evident_encoding(raw: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return encoding

    # In UTF-16, one byte of each ASCII character is zero, so zeros far outnumber on one side.
    even_zeros = raw[:SAMPLE_BYTES:2].count(0)
    odd_zeros = raw[1:SAMPLE_BYTES:2].count(0)
    if max(even_zeros, odd_zeros) > 4 * min(even_zeros, odd_zeros) + 4:
        return "utf-16-le" if odd_zeros > even_zeros else "utf-16-be"
    return None


def _looks_like_windows_1252(raw: bytes) -> bool:
    """In Western text, accented letters stand alone. Runs of them suggest another code page, or some UTF-8."""
    undefined_byte = re.search(rb"[\x81\x8d\x8f\x90\x9d]", raw)
    utf8_sequence = re.search(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]", raw)
    if undefined_byte or utf8_sequence:
        return False

    run_lengths = [len(run) for run in re.findall(rb"[\x80-\xff]+", raw)]
    in_long_runs = sum(length for length in run_lengths if length > LONGEST_WESTERN_RUN)
    return in_long_runs <= sum(run_lengths) / 4
