"""Which script a text is written in."""

from collections.abc import Iterable

import regex

FOR_OTHER_LANGUAGES = "such as --model sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
# The script is judged from the beginnings of evenly spaced texts.
SAMPLE_TEXTS = 2000
SAMPLE_CHARACTERS = 200


def latin_share(texts: Iterable[str]) -> float:
    letters = "".join(regex.findall(r"\p{L}+", " ".join(texts)))
    return 1 - len(regex.findall(r"\P{Latin}", letters)) / max(1, len(letters))


def why_not_english(texts: list[str], language: str) -> str | None:
    stride = len(texts) // SAMPLE_TEXTS + 1
    if latin_share(text[:SAMPLE_CHARACTERS] for text in texts[::stride]) < 0.5:
        return "The texts are mostly not in the Latin script"
    if language != "en":
        return f"The texts' language is {language!r}"
    return None
