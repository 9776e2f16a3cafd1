"""Which script and language texts are written in."""

from collections import Counter
from collections.abc import Iterable
from functools import cache
from typing import Any

import regex

FOR_OTHER_LANGUAGES = "such as --model sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2"
# The script is judged from the beginnings of evenly spaced texts.
SAMPLE_TEXTS = 2000
SAMPLE_CHARACTERS = 200
# The language of a few words is often mistaken, so only longer texts vote on it, and a few votes decide nothing.
FEWEST_WORDS = 5
FEWEST_VOTES = 5
MOST_VOTES = 200
LEAST_PROBABILITY = 0.3  # Code gets less for any language; a language with close relatives gets little more.


def latin_share(texts: Iterable[str]) -> float:
    letters = "".join(regex.findall(r"\p{L}+", " ".join(texts)))
    return 1 - len(regex.findall(r"\P{Latin}", letters)) / max(1, len(letters))


def why_not_english(texts: list[str], language: str) -> str | None:
    stride = len(texts) // SAMPLE_TEXTS + 1
    sample = [text[:SAMPLE_CHARACTERS] for text in texts[::stride]]
    if latin_share(sample) < 0.5:
        return "The texts are mostly not in the Latin script"
    if language != "en":
        return f"The texts' language is {language!r}"
    if (found := _usual_language(sample)) != "en":
        return f"The texts seem to be in another language (--language {found})"
    return None


def _usual_language(texts: list[str]) -> str:
    """English, unless another language clearly has more of the texts."""
    voters = [text for text in texts if len(text.split()) >= FEWEST_WORDS]
    if len(voters) < FEWEST_VOTES:
        return "en"

    stride = len(voters) // MOST_VOTES + 1
    guesses = map(_identifier().classify, voters[::stride])
    votes = Counter(language for language, probability in guesses if probability >= LEAST_PROBABILITY)
    language = max(votes, key=votes.__getitem__, default="en")
    return language if votes[language] >= max(FEWEST_VOTES, 2 * votes["en"]) else "en"


@cache
def _identifier() -> Any:
    from py3langid.langid import MODEL_FILE, LanguageIdentifier

    return LanguageIdentifier.from_model_file(MODEL_FILE, norm_probs=True)
