"""Formats that are given in place of a table but are not read. As lines of text they would make nonsense."""

import re
from pathlib import Path

from vmflearn.data.archives import TABLE_ENDINGS
from vmflearn.errors import UserError

SAMPLE_CHARACTERS = 2000  # Some exports begin with a few lines about themselves.
DATE_AND_TIME = r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4},? \d\d?[:.]\d\d(:\d\d)?(\s[APap][Mm])?"
EXPORT = "Export it as CSV or .xlsx, with a row for each text."
FROM_ZOTERO = "Export the references as CSV, as Zotero can after importing them."

# The name and the remedy, by the bytes that the file starts with.
BINARY = {
    b"\xd0\xcf\x11\xe0": (
        "an old or encrypted Excel or Word file",
        "Save it as .xlsx, .docx or CSV, without a password.",
    ),
    b"%PDF-": ("a PDF", "Give it as a file whose name ends in .pdf."),
    b"{\\rtf": ("an RTF document", "Save it as .docx or .txt, and give the folder of such files."),
    b"SQLite format 3": ("an SQLite database", EXPORT),
    b"$FL2": ("an SPSS file", EXPORT),
    b"<stata_dta>": ("a Stata file", EXPORT),
}
# Likewise, by how a record's first line starts.
TEXT = {
    r"TY  - \w+$": ("a list of references in RIS", FROM_ZOTERO),
    r"@[A-Za-z]+\{[^\s,]*,": ("a list of references in BibTeX", FROM_ZOTERO),
    r"PMID- ?\d+$": ("a list of references in PubMed's format", FROM_ZOTERO),
    r"%0 [A-Z][a-z]+": ("a list of references in EndNote's format", FROM_ZOTERO),
    r"FN (Clarivate|Thomson Reuters|ISI)": ("a list of references from Web of Science", FROM_ZOTERO),
    rf"\u200e?(\[{DATE_AND_TIME}\]|{DATE_AND_TIME} -) ": ("a WhatsApp chat", EXPORT),
    r"From \S+ [A-Z][a-z]{2} [A-Z][a-z]{2} +\d": ("a mailbox", EXPORT),
    r"[\d:]{5,8}[,.]\d{3} --> ": ("a file of subtitles", EXPORT),
    r"<\?xml |(?i:<!doctype html)": ("XML or a web page", EXPORT),
}


def refuse_binary_format(path: Path, content: bytes) -> None:
    for signature, (name, remedy) in BINARY.items():
        if content.startswith(signature):
            raise UserError(f"{path} is {name}, which is not read as a table. {remedy}")


def refuse_text_format(path: Path, ending: str, text: str) -> None:
    # A true table may hold such a record in one of its cells.
    start = r"\A\s*" if ending in TABLE_ENDINGS else "^"
    for pattern, (name, remedy) in TEXT.items():
        if re.search(f"{start}(?:{pattern})", text[:SAMPLE_CHARACTERS], re.MULTILINE):
            raise UserError(
                f"{path} seems to be {name}, which is not read. {remedy} "
                "If it is a table after all, name its --separator."
            )
