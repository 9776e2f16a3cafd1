"""Texts to sentences, and to words, in any script."""

import re
from collections.abc import Iterable
from itertools import pairwise

import regex
import sentencex

from vmflearn.errors import UserError

# sentencex takes every space for one byte, and panics on a wider one such as the no-break space.
WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")

# Python's own \w leaves out the vowel signs of Indian scripts, and so would cut their words apart.
WORD = regex.compile(r"[\p{L}\p{N}][\p{L}\p{N}\p{M}\u200c\u200d]*")
SCRIPTS_WITHOUT_SPACES = ("Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar")
UNSPACED = regex.compile("([" + "".join(rf"\p{{scx={script}}}" for script in SCRIPTS_WITHOUT_SPACES) + "]+)")


def split_sentences(text: str, language: str = "en") -> list[str]:
    """Split a text. Runs of white space become one space, and no other character is lost."""
    sentences = (" ".join(part.split()) for part in sentencex.segment(language, WIDE_SPACE.sub(" ", text)))
    return [sentence for sentence in sentences if sentence]


def split_documents(texts: Iterable[str], rows: Iterable[int], language: str) -> list[list[str]]:
    """The sentences of each text. `rows` are the numbers by which an error names the texts."""
    bags = []
    for text, row in zip(texts, rows, strict=True):
        try:
            bags.append(split_sentences(text, language))
        except (KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # A Rust panic is no Exception, and its class cannot be imported.
            raise UserError(
                f"The sentence splitter failed on row {row}, which starts {text[:40]!r} ({error}). "
                "Edit or remove that row."
            ) from error
    return bags


def split_words(text: str) -> list[str]:
    """Where a script does not mark its words, its characters and their pairs stand in for them."""
    words = WORD.findall(text)
    if text.isascii() or not UNSPACED.search(text):
        return words

    pieces: list[str] = []
    for word in words:
        for run in UNSPACED.split(word):
            if UNSPACED.match(run):
                characters = regex.findall(r"\X", run)
                pieces += characters
                pieces += [first + second for first, second in pairwise(characters)]
            elif run:
                pieces.append(run)
    return pieces
