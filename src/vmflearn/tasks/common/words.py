"""Splitting a text into words, in any script."""

from itertools import pairwise

import regex

# Python's own \w leaves out the vowel signs of Indian scripts, and so would cut their words apart.
WORD = regex.compile(r"[\p{L}\p{N}][\p{L}\p{N}\p{M}\u200c\u200d]*")
SCRIPTS_WITHOUT_SPACES = ("Han", "Hiragana", "Katakana", "Thai", "Lao", "Khmer", "Myanmar")
UNSPACED = regex.compile("([" + "".join(rf"\p{{scx={script}}}" for script in SCRIPTS_WITHOUT_SPACES) + "]+)")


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
