"""Which script a text is written in."""

from collections.abc import Iterable

import regex

FOR_OTHER_LANGUAGES = "such as --model sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"


def latin_share(texts: Iterable[str]) -> float:
    letters = "".join(regex.findall(r"\p{L}+", " ".join(texts)))
    return 1 - len(regex.findall(r"\P{Latin}", letters)) / max(1, len(letters))


def why_not_english(texts: list[str], language: str) -> str | None:
    if latin_share(text[:200] for text in texts[:: len(texts) // 2000 + 1]) < 0.5:
        return "The texts are mostly not in the Latin script"
    return None if language == "en" else f"The texts' language is {language!r}"
