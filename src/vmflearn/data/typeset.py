"""The text of PDF and Word files."""

import io
import logging
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

from vmflearn.data import limits
from vmflearn.errors import UserError

LIGATURE = re.compile("[\ufb00-\ufb06]")  # such as one character for "fi"
BROKEN_WORD = re.compile(r"(?<=[a-z])-\n(?=[a-z])")


def typeset_text(ending: str, content: bytes) -> str:
    try:
        return READERS[ending](content)
    except (UserError, MemoryError):
        raise
    except Exception as error:  # A damaged file can fail in more ways than these libraries have classes for.
        raise UserError(f"not a readable {ending} file: {error}") from error


def _from_pdf(content: bytes) -> str:
    import pypdf

    logging.getLogger("pypdf").setLevel(logging.CRITICAL)  # It reports every flaw that it gets past.
    try:
        text = "\n".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(content)).pages)
    except pypdf.errors.FileNotDecryptedError as error:
        raise UserError("it has a password") from error
    if not text.strip():
        raise UserError("no text; a scan needs OCR first")

    # A PDF breaks its lines at the margin, not between sentences.
    text = " ".join(BROKEN_WORD.sub("", text).split())
    return LIGATURE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)


def _from_word(content: bytes) -> str:
    import docx

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = limits.unpacked_bytes(archive)
    limits.refuse_above(unpacked, limits.TABLE_BYTES, "it", "bytes unpacked", "Shrink it.")
    return "\n\n".join(filter(None, _paragraphs(docx.Document(io.BytesIO(content)).element.body)))


def _paragraphs(body: Any) -> Iterator[str]:
    """Also those in tables and form fields, with tracked changes as if they were accepted."""
    for paragraph in body.xpath(".//w:p[not(ancestor::w:p)]"):
        runs = paragraph.xpath(".//w:r[not(ancestor::w:del or ancestor::w:moveFrom or ancestor::w:txbxContent)]")
        yield "".join(run.text for run in runs)


READERS: dict[str, Callable[[bytes], str]] = {".pdf": _from_pdf, ".docx": _from_word}
